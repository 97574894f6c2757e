package launch

import (
	"slices"
	"sync"
	"time"

	"github.com/cocops/cocops/internal/train/coordinator"
	"github.com/cocops/cocops/internal/train/scenario"
)

// history notes what befalls the processes. It knows the job's clock from the leader's reports.
type history struct {
	mu       sync.Mutex
	round    int
	jobTime  time.Duration
	reported time.Time // when those two were new; zero before the first commit
	events   []coordinator.Event
	killed   map[string]bool
}

func (h *history) set(round int, jobTime time.Duration) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if jobTime > h.jobTime {
		h.round, h.jobTime, h.reported = round, jobTime, time.Now()
	}
}

// add notes a fault. One that lasts has no length.
func (h *history) add(kind, id string, length time.Duration) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.killed[id] {
		return
	} else if h.killed == nil {
		h.killed = map[string]bool{}
	}
	now := h.jobTime
	if !h.reported.IsZero() {
		now += time.Since(h.reported)
	}
	h.killed[id] = kind == scenario.Kill
	h.events = append(h.events, coordinator.Event{Name: kind, Who: id, Start: now, End: now + length, Shard: -1, Round: h.round})
}

// ended notes the end of a process, unless a fault has explained that.
func (h *history) ended(id string) { h.add(scenario.Kill, id, 0) }

func (h *history) restarted(id string) {
	h.mu.Lock()
	defer h.mu.Unlock()
	delete(h.killed, id)
}

func (h *history) all() []coordinator.Event {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Clone(h.events)
}
