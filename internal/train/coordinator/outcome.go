package coordinator

import (
	"math"
	"time"

	"github.com/cocops/cocops/internal/train/engine"
)

// Outcome is what a driver reports of a run, whether or not that has ended.
type Outcome struct {
	// State is the name of an engine.Status, or the driver's word for why it gave up.
	State         string
	Round         int
	Seconds       float64
	LeaderChanges int
	History

	// These come with the end of the run. Weights is nil unless it finished or converged.
	Weights []float64
	Stats   engine.Stats
	Usage   *Usage
}

// Objective returns that of the last curve point, or NaN if there is none.
func (o *Outcome) Objective() float64 {
	if len(o.Curve) == 0 {
		return math.NaN()
	}
	return o.Curve[len(o.Curve)-1].Objective
}

// History is what grows with a run. It is appended to, and never shipped again with a state.
type History struct {
	Curve []engine.Evaluation
	// Checksums has the model's after each round.
	Checksums []uint32
	// Order has the shards whose results each round used, end to end. It is empty under bsp.
	Order  []uint32
	Events []Event
}

// Append adds a later part of the history.
func (h *History) Append(later History) {
	h.Curve, h.Checksums = append(h.Curve, later.Curve...), append(h.Checksums, later.Checksums...)
	h.Order, h.Events = append(h.Order, later.Order...), append(h.Events, later.Events...)
}

func (h *History) add(step engine.Transition, ordered bool) {
	if step.Evaluation != nil {
		h.Curve = append(h.Curve, *step.Evaluation)
	}
	if step.Updated {
		h.Checksums = append(h.Checksums, step.Checksum)
		for i := 0; ordered && i < len(step.Results); i++ {
			h.Order = append(h.Order, uint32(step.Results[i].Shard))
		}
	}
}

// Usage is where a run's time and bytes went. It counts training tasks, and not evaluations.
type Usage struct {
	Workers []*WorkerUsage
	// Dropped counts results that no update used.
	Dropped int
	// BytesOut went from the leader to the workers, and BytesIn came back.
	BytesOut, BytesIn int
	// Compute is a worker's time on a gradient, less its straggling. Transit is the rest of the
	// round trip, Update the engine's time for each gradient, and Commit that of a commit.
	Compute, Transit, Update, Commit Tally
	// Events counts those recorded for a trace.
	Events int

	byID map[string]*WorkerUsage
}

// WorkerUsage is one worker's part.
type WorkerUsage struct {
	ID        string
	Gradients int
	Busy      time.Duration

	lastResult time.Duration
}

// Enrol lists a worker, even if it never gets a task.
func (u *Usage) Enrol(id string) { u.worker(id) }

func (u *Usage) worker(id string) *WorkerUsage {
	if u.byID == nil {
		u.byID = map[string]*WorkerUsage{}
		for _, w := range u.Workers {
			u.byID[w.ID] = w
		}
	}
	w := u.byID[id]
	if w == nil {
		w = &WorkerUsage{ID: id}
		u.Workers, u.byID[id] = append(u.Workers, w), w
	}
	return w
}

// Tally sums lengths of time, in seconds.
type Tally struct{ Count, Sum, Squares float64 }

// Add counts one more.
func (t *Tally) Add(d time.Duration) {
	s := d.Seconds()
	t.Count, t.Sum, t.Squares = t.Count+1, t.Sum+s, t.Squares+s*s
}

// Mean is NaN for an empty tally.
func (t *Tally) Mean() float64 { return t.Sum / t.Count }

// Deviation returns the standard deviation.
func (t *Tally) Deviation() float64 { return math.Sqrt(max(0, t.Squares/t.Count-t.Mean()*t.Mean())) }
