// Package oracle answers one task from one shard. It holds data and no training state, so any
// oracle with a shard's rows gives the same bits for a task, however often it is asked.
package oracle

import (
	"errors"
	"fmt"

	"github.com/cocops/cocops/internal/base/random"
	"github.com/cocops/cocops/internal/setup/dataset"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/setup/problem"
)

// Oracle answers tasks for the shards that it holds. It is not safe for concurrent use.
type Oracle struct {
	plan    *job.Plan
	problem problem.Problem
	losses  []problem.Loss    // nil where the shard is not held
	odds    map[int][]float64 // of some shards: the running sums of their rows' smoothness
	rows    []int             // scratch for a minibatch
	zeros   []float64         // scratch for a sparse gradient

	// Vector returns the memory for a dense gradient.
	Vector func(n int) []float64
	// Open opens the job's data. Nil opens any file.
	Open dataset.Opener
}

// New returns an oracle that holds the shards that are not nil. Without data, sets is nil.
func New(plan *job.Plan, sets []*dataset.Set) (*Oracle, error) {
	p, err := problem.Of(plan.Job)
	if err != nil {
		return nil, err
	}
	if plan.Job.External() {
		return nil, errors.New("the gradients of an external problem come from your own workers, so it needs a real cluster")
	}
	if err := p.Fits(plan); err != nil {
		return nil, err
	}
	o := &Oracle{plan: plan, problem: p, losses: make([]problem.Loss, plan.Job.Shards)}
	o.Vector = func(n int) []float64 { return make([]float64, n) }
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
	if o.losses, o.odds = held, nil; len(missing) == 0 {
		return nil
	}
	sets, err := dataset.LoadShards(o.plan, missing, o.Open)
	if err != nil {
		return err
	}
	for _, shard := range missing {
		o.losses[shard] = o.problem.New(o.plan, sets[shard])
	}
	return nil
}

// Answer computes a task's result.
func (o *Oracle) Answer(task Task) (Result, error) {
	switch {
	case task.Shard < 0 || task.Shard >= len(o.losses) || o.losses[task.Shard] == nil:
		return Result{}, fmt.Errorf("the task is for shard %d, which is not held here", task.Shard)
	case len(task.Point) != o.plan.Dim:
		return Result{}, fmt.Errorf("the task's point has %d coordinates, not %d", len(task.Point), o.plan.Dim)
	}
	loss, result := o.losses[task.Shard], Result{Shard: task.Shard, ID: task.ID}
	switch task.Kind {
	case Value:
		result.Value = loss.Value(task.Point, nil)
	case ValueAndGradient:
		result.Gradient = o.Vector(o.plan.Dim)
		result.Value = loss.Value(task.Point, result.Gradient)
	case Gradient:
		if rows := o.minibatch(task, loss.Rows()); !o.sparseGradient(&result, loss, task.Point, rows) {
			result.Gradient = o.Vector(o.plan.Dim)
			loss.Gradient(result.Gradient, task.Point, rows)
			o.addNoise(task, result.Gradient)
		}
	default:
		result.Gradient = o.Vector(o.plan.Dim)
		return result, o.answerRare(&result, loss, task)
	}
	return result, nil
}

// sparseGradient fills in a result at a cost that follows the rows' values and not the model's size,
// and reports whether it did. It does so where that at least halves the result.
func (o *Oracle) sparseGradient(result *Result, loss problem.Loss, x []float64, rows []int) bool {
	sparse, ok := loss.(problem.Sparse)
	if !ok || o.plan.Job.Noise > 0 {
		return false
	}
	if result.Index, result.Sparse = sparse.Columns(rows, o.plan.Dim/3); !result.Sparse {
		return false
	}
	if o.zeros == nil {
		o.zeros = make([]float64, o.plan.Dim)
	}
	sparse.AddGradient(o.zeros, x, rows)
	result.Gradient = make([]float64, len(result.Index))
	for k, j := range result.Index {
		result.Gradient[k], o.zeros[j] = o.zeros[j], 0
	}
	return true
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
