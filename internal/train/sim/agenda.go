package sim

import (
	"container/heap"
	"time"
)

// agenda is the virtual clock, with what is due. Things due at one time happen in the order in which
// they were put down, so a run depends on its seed alone.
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

// next does the earliest thing, and reports whether there was one.
func (a *agenda) next() bool {
	if len(a.entries) == 0 {
		return false
	}
	e := heap.Pop(&a.entries).(*entry)
	a.now = e.at
	e.do()
	return true
}

type entries []*entry

func (h entries) Len() int      { return len(h) }
func (h entries) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *entries) Push(e any)   { *h = append(*h, e.(*entry)) }

func (h entries) Less(i, j int) bool {
	return h[i].at < h[j].at || h[i].at == h[j].at && h[i].order < h[j].order
}

func (h *entries) Pop() any {
	last := len(*h) - 1
	e := (*h)[last]
	(*h)[last], *h = nil, (*h)[:last]
	return e
}

// station serves one thing at a time, first come first served: a link, a worker, or the server.
type station struct{ freeAt time.Duration }

// serve returns when something that arrives at a given time is done.
func (s *station) serve(arrival, takes time.Duration) time.Duration {
	s.freeAt = min(max(s.freeAt, arrival)+takes, horizon)
	return s.freeAt
}
