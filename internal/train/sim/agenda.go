package sim

import (
	"container/heap"
	"time"
)

// agenda is the virtual clock, with the things that are due to happen. Things that are due at the same
// time happen in the order in which they were added, so a run depends on its seed alone.
type agenda struct {
	now     time.Duration
	entries entries
	added   int
}

type entry struct {
	at    time.Duration
	order int
	do    func()
}

func (a *agenda) at(t time.Duration, do func()) {
	a.added++
	heap.Push(&a.entries, &entry{max(t, a.now), a.added, do})
}

func (a *agenda) after(d time.Duration, do func()) { a.at(a.now+d, do) }

// runNext moves the clock to the earliest entry and runs it. It reports whether there was one.
func (a *agenda) runNext() bool {
	if len(a.entries) == 0 {
		return false
	}
	e := heap.Pop(&a.entries).(*entry)
	a.now = e.at
	e.do()
	return true
}

// entries is a heap, with the earliest entry on top.
type entries []*entry

func (h entries) Len() int      { return len(h) }
func (h entries) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *entries) Push(e any)   { *h = append(*h, e.(*entry)) }

func (h entries) Less(i, j int) bool {
	if h[i].at != h[j].at {
		return h[i].at < h[j].at
	}
	return h[i].order < h[j].order
}

func (h *entries) Pop() any {
	last := len(*h) - 1
	e := (*h)[last]
	(*h)[last] = nil
	*h = (*h)[:last]
	return e
}
