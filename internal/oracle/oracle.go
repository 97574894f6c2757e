// Package oracle answers one task from one shard. It holds data and no training state, so any
// oracle with a shard's rows gives the same bits for a task, however often it is asked.
package oracle

import (
	"fmt"
	"slices"

	"github.com/cocops/cocops/internal/dataset"
	"github.com/cocops/cocops/internal/job"
	"github.com/cocops/cocops/internal/problem"
	"github.com/cocops/cocops/internal/random"
)

// Kind says what a task wants of its shard's mean loss. Penalties are the engine's to add.
type Kind int

const (
	// Gradient wants the gradient on a minibatch, with the job's noise.
	Gradient Kind = iota + 1
	// Value wants the loss over all the shard's rows.
	Value
	// ValueAndGradient wants the loss and its gradient over all the shard's rows.
	ValueAndGradient
)

// Task is a question for one shard.
type Task struct {
	Shard int
	// ID tells the shard's tasks apart. The result repeats it.
	ID int
	// Sequence, with the seed and the shard, picks the minibatch and the noise.
	Sequence int
	Kind     Kind
	// Point must not be changed by anyone.
	Point []float64
}

// Result is the answer to a task. What the task did not want is zero.
type Result struct {
	Shard, ID int
	Value     float64
	Gradient  []float64
}

// headerBytes is about what a message takes besides its vector, with the framing of gRPC.
const headerBytes = 32

// Bytes returns the task's size on the wire.
func (t Task) Bytes() int { return headerBytes + 8*len(t.Point) }

// Bytes returns the result's size on the wire.
func (r Result) Bytes() int { return headerBytes + 8*len(r.Gradient) }

// Oracle answers tasks for the shards that it holds. It is not safe for concurrent use.
type Oracle struct {
	plan    *job.Plan
	problem problem.Problem
	losses  []problem.Loss // nil where the shard is not held
	rows    []int          // scratch for a minibatch
}

// New returns an oracle that holds the shards that are not nil. Without data, sets is nil.
func New(plan *job.Plan, sets []*dataset.Set) (*Oracle, error) {
	p, err := problem.Of(plan.Job)
	if err != nil {
		return nil, err
	}
	if (p.Labels == problem.NoData) != (plan.Data == nil) {
		return nil, fmt.Errorf("the plan does not fit the %s problem", p.Name)
	}
	o := &Oracle{plan: plan, problem: p, losses: make([]problem.Loss, plan.Job.Shards)}
	for shard := range o.losses {
		if plan.Data == nil {
			o.losses[shard] = p.New(plan, nil)
		} else if shard < len(sets) && sets[shard] != nil {
			o.losses[shard] = p.New(plan, sets[shard])
		}
	}
	return o, nil
}

// Hold keeps the rows of exactly the given shards, reading those that it lacks from the data.
func (o *Oracle) Hold(shards []int) error {
	held := make([]problem.Loss, len(o.losses))
	var missing []int
	for _, shard := range shards {
		if shard < 0 || shard >= len(held) {
			return fmt.Errorf("the job has no shard %d", shard)
		}
		if held[shard] = o.losses[shard]; held[shard] == nil {
			missing = append(missing, shard)
		}
	}
	if o.plan.Data == nil {
		return nil
	}
	if o.losses = held; len(missing) == 0 {
		return nil
	}
	sets, err := dataset.LoadShards(o.plan, missing)
	if err != nil {
		return err
	}
	for _, shard := range missing {
		o.losses[shard] = o.problem.New(o.plan, sets[shard])
	}
	return nil
}

// Answer computes a task's result. The gradient goes into buffer if that has room.
func (o *Oracle) Answer(task Task, buffer []float64) (Result, error) {
	switch {
	case task.Shard < 0 || task.Shard >= len(o.losses) || o.losses[task.Shard] == nil:
		return Result{}, fmt.Errorf("the task is for shard %d, which is not held here", task.Shard)
	case len(task.Point) != o.plan.Dim:
		return Result{}, fmt.Errorf("the task's point has %d coordinates, not %d", len(task.Point), o.plan.Dim)
	}
	loss, result := o.losses[task.Shard], Result{Shard: task.Shard, ID: task.ID}
	if task.Kind != Value {
		result.Gradient = slices.Grow(buffer[:0], o.plan.Dim)[:o.plan.Dim]
	}
	switch task.Kind {
	case Value, ValueAndGradient:
		result.Value = loss.Value(task.Point, result.Gradient)
	case Gradient:
		loss.Gradient(result.Gradient, task.Point, o.minibatch(task, loss.Rows()))
		o.addNoise(task, result.Gradient)
	default:
		return Result{}, fmt.Errorf("tasks of kind %d need a newer worker", task.Kind)
	}
	return result, nil
}

// minibatch draws rows with replacement. It returns nil, for all rows, if the shard has no more
// than a batch.
func (o *Oracle) minibatch(task Task, rows int) []int {
	j := o.plan.Job
	if int(j.Batch) >= rows {
		return nil
	}
	rng := random.New(j.Seed, random.Minibatch, task.Shard, task.Sequence)
	o.rows = o.rows[:0]
	for range j.Batch {
		o.rows = append(o.rows, rng.IntN(rows))
	}
	return o.rows
}

func (o *Oracle) addNoise(task Task, gradient []float64) {
	j := o.plan.Job
	if j.Noise == 0 {
		return
	}
	rng := random.New(j.Seed, random.Noise, task.Shard, task.Sequence)
	for i := range gradient {
		gradient[i] += float64(j.Noise * rng.NormFloat64())
	}
}
