// Package engine is the training state machine. It has no clock, goroutine or I/O: a driver takes
// its tasks to oracles, brings back the results, and tells it to move on.
//
// A driver repeats three calls:
//
//  1. Opened, for the tasks to hand out;
//  2. Deliver, for each result that comes back;
//  3. Advance, until it returns false.
//
// Each Advance is one Transition. Another engine in the same state can Repeat it, and the two are then in
// the same state again, bit for bit. Results that no step has used yet are not part of the state:
// their tasks can be done again.
package engine

import (
	"errors"

	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/setup/problem"
	"github.com/cocops/cocops/internal/train/oracle"
	"github.com/cocops/cocops/optim"
)

// Status says whether a run goes on, or why it stopped. The values are stored.
type Status int

// The statuses.
const (
	Running   Status = iota
	Finished         // it took all its rounds
	Converged        // its residual fell below the tolerance, or its method can do no more
	Diverged         // its weights or its objective blew up
)

func (s Status) String() string {
	return [...]string{"running", "finished", "converged", "diverged"}[s]
}

// maxWeight is where weights count as diverged. With data inside its limits, nothing that is
// computed from smaller weights overflows, so a result that is not finite is a worker's fault.
const maxWeight = 1e60

// ErrStale is returned for a result whose task is not open. Retries make such results, and they
// are safe to drop.
var ErrStale = errors.New("the task is no longer open")

// Transition is one move of the engine: an update of the method, or an evaluation of its model.
type Transition struct {
	// Results are those that it used, in the order of their shards.
	Results []oracle.Result
	// Point is set by an evaluation.
	Evaluation *Evaluation
	// Updated says that the step was a round. Checksum is then that of the new model.
	Updated  bool
	Checksum uint32
	// Dropped counts results that had come in, but after the quorum.
	Dropped int
	// Mergeable says that all the step took from its results was their weighted mean.
	Mergeable bool
}

// Engine runs one plan. It is not safe for concurrent use.
type Engine struct {
	plan      *job.Plan
	shares    []float64
	penalty   problem.Penalty
	minimizer []float64 // nil unless a formula gives it

	method   optim.Method
	denoiser *denoiser

	status                  Status
	steps, round, gradients int
	training, evaluation    lane
	evaluating              bool
	barrier                 barrier
	staleness               Staleness

	opened  []oracle.Task
	spare   points
	merged  []float64      // the mean gradient of a step that is being repeated
	answers []optim.Answer // scratch, with a gradient buffer each
}

// New returns an engine at the start of a plan.
func New(plan *job.Plan) (*Engine, error) {
	return newWith(plan, func(m optim.Method) optim.Method { return m })
}

func newWith(plan *job.Plan, wrap func(optim.Method) optim.Method) (*Engine, error) {
	p, err := problem.Of(plan.Job)
	if err != nil {
		return nil, err
	}
	outline, err := p.Outline(plan)
	if err == nil {
		err = plan.Allows(outline)
	}
	if err != nil {
		return nil, err
	}
	method, err := plan.NewMethod(outline)
	if err != nil {
		return nil, err
	}
	e := &Engine{
		plan: plan, shares: plan.Shares(), penalty: problem.PenaltyOf(plan, outline), minimizer: p.Minimizer(plan),
		method: wrap(method), evaluating: plan.Job.EvalEvery > 0, barrier: newBarrier(plan.Job),
	}
	e.training, e.evaluation = newLane(plan.Job.Shards, 0, &e.spare), newLane(plan.Job.Shards, 1, &e.spare)
	if e.denoiser, err = newDenoiser(plan, perShard(method.Ask())); err != nil {
		return nil, err
	}
	e.open()
	return e, nil
}

// Status returns whether the run goes on.
func (e *Engine) Status() Status { return e.status }

// Round returns the number of updates to the model.
func (e *Engine) Round() int { return e.round }

// Steps returns the number of steps taken.
func (e *Engine) Steps() int { return e.steps }

// Model returns the present weights, valid until the next Advance, or nil if the run diverged.
func (e *Engine) Model() []float64 {
	if e.status == Diverged {
		return nil
	}
	return e.method.Model()
}

// Evaluating reports whether the next step is an evaluation.
func (e *Engine) Evaluating() bool { return e.evaluating }

// Advance takes one step, if the results for it are in. No update happens while an evaluation is
// open, so a run that stops on one returns the very model that was evaluated.
func (e *Engine) Advance() (Transition, bool) {
	l, need := e.active()
	if e.status != Running || len(l.results) < need {
		return Transition{}, false
	}
	step := Transition{Results: l.take(need)}
	if e.evaluating {
		step.Evaluation = e.evaluate(step.Results)
	} else {
		e.update(&step)
	}
	e.steps++
	e.open()
	return step, true
}

// update tells the method its answers.
func (e *Engine) update(step *Transition) {
	j, queries := e.plan.Job, e.method.Ask()
	step.Mergeable = !perShard(queries) && !queries[0].Spread && queries[0].Kind != optim.SecondOrder
	for _, r := range step.Results {
		e.staleness.add(e.round - e.training.slots[r.Shard].round)
		e.barrier.used(&e.training, r.Shard)
	}
	e.gradients += len(step.Results)
	// A shard that is asked at its own point keeps its task, since that point has not moved.
	if j.Sync.Name == job.Quorum && !perShard(queries) {
		step.Dropped = e.training.drop()
	}
	var current []float64
	if j.ReadsAtCurrent() {
		current = queries[0].Point
	}
	answers := e.answersFrom(queries, step.Results)
	if err := e.denoiser.apply(answers, current); err != nil {
		e.status = Diverged // finite gradients fail only by being too large to square
		return
	}
	if step.Updated = e.method.Tell(answers); step.Updated {
		e.round++
		e.evaluating = e.round == j.Rounds || e.stopped() || j.EvalEvery > 0 && e.round%j.EvalEvery == 0
		step.Checksum = vec.Checksum(e.method.Model())
	}
}

func (e *Engine) stopped() bool {
	stopper, ok := e.method.(optim.Stopper)
	return ok && stopper.Stopped()
}
