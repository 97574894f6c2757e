package engine

import (
	"cmp"
	"slices"

	"github.com/cocops/cocops/internal/oracle"
	"github.com/cocops/cocops/internal/vec"
	"github.com/cocops/cocops/optim"
)

// lane holds at most one open task for each shard. Training and evaluation each have their own, so
// that how often a run is evaluated changes none of its minibatches.
type lane struct {
	parity   int // of its tasks' IDs
	slots    []slot
	sequence []int           // of each shard's open or next task
	idle     []int           // the shards without an open task
	results  []oracle.Result // delivered and not yet used, in order of arrival
}

type slot struct {
	task                 oracle.Task
	open, sent, answered bool
}

func (s *slot) pending() bool { return s.open && s.sent && !s.answered }

func newLane(shards, parity int) lane {
	l := lane{parity: parity, slots: make([]slot, shards), sequence: make([]int, shards)}
	l.reset()
	return l
}

// reset forgets every open task.
func (l *lane) reset() {
	clear(l.slots)
	l.results, l.idle = nil, l.idle[:0]
	for shard := range l.slots {
		l.idle = append(l.idle, shard)
	}
}

// waiting returns the slot of a task that is open and has no result, or else nil.
func (l *lane) waiting(shard, id int) *slot {
	if s := &l.slots[shard]; s.open && !s.answered && s.task.ID == id {
		return s
	}
	return nil
}

func (l *lane) issue(shard int, kind oracle.Kind, point []float64) oracle.Task {
	sequence := l.sequence[shard]
	task := oracle.Task{Shard: shard, ID: 2*sequence + l.parity, Sequence: sequence, Kind: kind, Point: point}
	l.slots[shard] = slot{task: task, open: true}
	return task
}

// take closes the tasks of the first n results, and returns those in the order of their shards.
func (l *lane) take(n int) []oracle.Result {
	taken := l.results[:n:n]
	l.results = l.results[n:]
	slices.SortFunc(taken, func(a, b oracle.Result) int { return cmp.Compare(a.Shard, b.Shard) })
	for _, r := range taken {
		l.slots[r.Shard].open = false
		l.sequence[r.Shard]++
		l.idle = append(l.idle, r.Shard)
	}
	return taken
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
	point := e.freeze(e.method.Model())
	for _, shard := range e.evaluation.idle {
		e.opened = append(e.opened, e.evaluation.issue(shard, kind, point))
	}
	e.evaluation.idle = e.evaluation.idle[:0]
}

func (e *Engine) openTraining() {
	queries := e.method.Ask()
	var query optim.Query
	for i, shard := range e.training.idle {
		if e.perShard || i == 0 {
			query = queries[shard%len(queries)]
			query.Point = e.freeze(query.Point)
		}
		kind := oracle.Gradient
		if query.Kind == optim.Exact {
			kind = oracle.ValueAndGradient
		}
		e.opened = append(e.opened, e.training.issue(shard, kind, query.Point))
	}
	e.training.idle = e.training.idle[:0]
}

// freeze returns a copy of a point for tasks to share, and stops the run if it has blown up.
func (e *Engine) freeze(point []float64) []float64 {
	if !vec.Within(point, maxWeight) {
		e.status = Diverged
	}
	return slices.Clone(point)
}
