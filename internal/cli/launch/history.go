package launch

import (
	"slices"
	"sync"
	"time"

	"github.com/cocops/cocops/internal/train/coordinator"
	"github.com/cocops/cocops/internal/train/scenario"
)

// history records the faults and exits of the processes. It estimates the job's clock from the leader's reports.
type history struct {
	mu       sync.Mutex
	round    int
	jobTime  time.Duration
	reported time.Time // when round and jobTime were reported; zero before the first commit
	events   []coordinator.Event
	killed   map[string]bool
}

// setClock takes the round and the job's time from a leader's report, unless the report is old.
func (h *history) setClock(round int, jobTime time.Duration) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if jobTime > h.jobTime {
		h.round = round
		h.jobTime = jobTime
		h.reported = time.Now()
	}
}

// add records a fault, unless the process is already dead. A permanent fault has length 0.
func (h *history) add(kind, id string, length time.Duration) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.killed[id] {
		return
	}
	if h.killed == nil {
		h.killed = map[string]bool{}
	}

	now := h.jobTime
	if !h.reported.IsZero() {
		now += time.Since(h.reported)
	}
	h.killed[id] = kind == scenario.Kill
	h.events = append(h.events, coordinator.Event{
		Name: kind, Who: id, Start: now, End: now + length, Shard: -1, Round: h.round,
	})
}

// ended records that a process exited, unless a kill fault has already recorded it.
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
