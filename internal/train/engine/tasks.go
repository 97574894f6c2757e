package engine

import (
	"fmt"
	"slices"

	"github.com/cocops/cocops/internal/train/oracle"
)

// IsEvaluation reports whether a task's ID is that of an evaluation, and not of training.
func IsEvaluation(id int) bool { return id&1 == 1 }

// SequenceOf returns the sequence number of the task with an ID.
func SequenceOf(id int) int { return id / 2 }

func (e *Engine) laneOf(id int) *lane {
	if IsEvaluation(id) {
		return &e.evaluation
	}
	return &e.training
}

// active returns the lane that the next step takes its results from, and how many it takes.
func (e *Engine) active() (*lane, int) {
	if e.evaluating {
		return &e.evaluation, len(e.shares)
	}
	return &e.training, e.barrier.need
}

// Opened returns the tasks that wait for a result and have not been handed out, and counts them as
// handed out. A shard that still owes the result of a dropped task gets none until that is in, so
// that work never piles up at a straggler. The slice is valid until the next call to the engine.
func (e *Engine) Opened() []oracle.Task {
	tasks := e.opened[:0]
	for _, task := range e.opened {
		if s := e.laneOf(task.ID).waiting(task.Shard, task.ID); s != nil && s.out == nil {
			s.out, s.outID, tasks = s.point.hold(), task.ID, append(tasks, task)
		}
	}
	e.opened = e.opened[:0]
	return tasks
}

// Reopen makes Opened return a shard's unanswered tasks again, for when the shard changes hands.
func (e *Engine) Reopen(shard int) {
	e.release(&e.evaluation.slots[shard])
	e.release(&e.training.slots[shard])
}

// release stops waiting for what was handed out from a slot.
func (e *Engine) release(s *slot) {
	if s.out != nil && s.open && !s.answered {
		e.opened = append(e.opened, s.task)
	}
	s.out = nil
}

// Awaits reports whether a shard has a task that was handed out and not answered.
func (e *Engine) Awaits(shard int) bool {
	return e.training.slots[shard].out != nil || e.evaluation.slots[shard].out != nil
}

// Next returns the shard's task whose result the next step could use, if it has one.
func (e *Engine) Next(shard int) (oracle.Task, bool) {
	l, _ := e.active()
	return l.slots[shard].task, l.slots[shard].open
}

// Deliver takes a result, whose gradient must not change until a step has used it. An error other
// than ErrStale means that the sender is at fault; the task then stays open.
func (e *Engine) Deliver(result oracle.Result) error {
	if result.Shard < 0 || result.Shard >= len(e.shares) {
		return fmt.Errorf("the result is for shard %d, and the job has %d", result.Shard, len(e.shares))
	}
	l := e.laneOf(result.ID)
	s := l.waiting(result.Shard, result.ID)
	if s == nil {
		if s = &l.slots[result.Shard]; s.outID == result.ID {
			e.spare.letGo(s.out)
			e.release(s)
		}
		return ErrStale
	}
	if err := result.Check(s.task.Kind, e.plan.Dim); err != nil {
		return err
	}
	if s.answered = true; s.outID == result.ID {
		e.spare.letGo(s.out)
	}
	s.out = nil
	l.results = append(l.results, result)
	return nil
}

// open gives a task to every shard that should have one. It is also where weights are checked,
// since no worker may be sent a point that has blown up.
func (e *Engine) open() {
	if e.status == Running && e.evaluating {
		e.openEvaluation()
	}
	if e.status == Running && e.round < e.plan.Job.Rounds {
		e.openTraining()
	}
	if e.status != Running {
		e.training.reset()
		e.evaluation.reset()
	}
}

func (e *Engine) openEvaluation() {
	kind := oracle.Value
	if e.plan.Job.Tol > 0 {
		kind = oracle.ValueAndGradient
	}
	frozen := e.freeze(e.method.Model())
	for _, shard := range e.evaluation.idle {
		e.opened = append(e.opened, e.evaluation.issue(shard, oracle.Task{Kind: kind}, frozen, e.round))
	}
	e.evaluation.idle = e.evaluation.idle[:0]
}

func (e *Engine) openTraining() {
	queries := e.method.Ask()
	var task oracle.Task
	var frozen *point
	for i, shard := range e.training.idle {
		if perShard(queries) || i == 0 {
			q := queries[shard%len(queries)]
			task, frozen = oracle.Task{Kind: taskKinds[q.Kind], Part: q.Part, Parts: q.Parts, Rho: q.Rho}, e.freeze(q.Point)
			if q.Tilt != nil {
				task.Tilt = slices.Clone(q.Tilt)
			}
		}
		if !e.barrier.parks(&e.training, shard) {
			e.opened = append(e.opened, e.training.issue(shard, task, frozen, e.round))
		}
	}
	e.training.idle = e.training.idle[:0]
}
