package engine

import (
	"cmp"
	"slices"

	"github.com/cocops/cocops/internal/train/oracle"
)

// lane holds at most one open task for each shard. Training and evaluation each have their own, so
// that how often a run is evaluated changes none of its minibatches.
type lane struct {
	parity   int // of its tasks' IDs
	spare    *points
	slots    []slot
	sequence []int           // of each shard's open or next task
	idle     []int           // the shards without an open task
	results  []oracle.Result // delivered and not yet used, in order of arrival
}

type slot struct {
	task           oracle.Task
	round          int // when it was opened
	open, answered bool
	point          *point
	// out is the point of the task that is with a worker, this one or a dropped one; or nil.
	out   *point
	outID int
}

func newLane(shards, parity int, spare *points) lane {
	l := lane{spare: spare, parity: parity, slots: make([]slot, shards), sequence: make([]int, shards)}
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

// issue opens a task, of which only the kind and its terms need be set.
func (l *lane) issue(shard int, task oracle.Task, p *point, round int) oracle.Task {
	s, sequence := &l.slots[shard], l.sequence[shard]
	task.Shard, task.ID, task.Sequence, task.Point = shard, 2*sequence+l.parity, sequence, p.values
	s.task = task
	l.spare.letGo(s.point)
	s.point, s.round, s.open, s.answered = p.hold(), round, true, false
	return s.task
}

func (l *lane) close(shard int) {
	l.slots[shard].open = false
	l.sequence[shard]++
	l.idle = append(l.idle, shard)
}

// take closes the tasks of the first n results, and returns those in the order of their shards.
func (l *lane) take(n int) []oracle.Result {
	taken := l.results[:n:n]
	l.results = l.results[n:]
	slices.SortFunc(taken, func(a, b oracle.Result) int { return cmp.Compare(a.Shard, b.Shard) })
	for _, r := range taken {
		l.close(r.Shard)
	}
	return taken
}

// drop closes every task that is still open, and returns how many of them had been answered.
func (l *lane) drop() int {
	for shard := range l.slots {
		if l.slots[shard].open {
			l.close(shard)
		}
	}
	answered := len(l.results)
	l.results = nil
	return answered
}
