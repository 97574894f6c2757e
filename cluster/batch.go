package cluster

import (
	"time"

	"github.com/cocops/cocops/internal/engine"
	"github.com/cocops/cocops/internal/wire"
)

const (
	// A batch gathers steps for minInterval, or for costFactor times as long as a commit takes if
	// that is longer, so that commits stay a small part of the work.
	minInterval = 50 * time.Millisecond
	costFactor  = 10
	// resultOverhead is roughly what a result takes in an entry besides its gradient.
	resultOverhead = 24
)

// batch gathers the steps that the leader has taken and not yet proposed. Working ahead of the log
// is safe because tasks can be repeated: a new leader takes the lost steps again.
type batch struct {
	engine   *engine.Engine
	runAhead time.Duration
	interval time.Duration

	advance    *wire.Advance // nil while the batch is empty
	began      time.Time     // at its first step
	stepBytes  int
	stateBytes int // when the state was last saved

	flyingSince time.Time // when the batch that is being committed began; zero if there is none
	undigested  int       // bytes of steps since the replicas last compared their states
}

func newBatch(e *engine.Engine, stateBytes int, runAhead time.Duration) *batch {
	return &batch{engine: e, runAhead: runAhead, interval: min(minInterval, runAhead/2), stateBytes: stateBytes}
}

// add records the step that the engine has just taken, and reports whether it is the batch's first.
func (b *batch) add(step engine.Step) (first bool) {
	if first = b.advance == nil; first {
		b.advance, b.began, b.stepBytes = &wire.Advance{FromStep: uint64(b.engine.Steps() - 1)}, time.Now(), 0
	}
	if step.Point != nil {
		b.advance.Points = append(b.advance.Points, wire.NewPoint(*step.Point))
	}
	for _, result := range step.Results {
		b.stepBytes += resultOverhead + 8*len(result.Gradient)
	}
	if b.stateIsSmaller() {
		b.advance.Steps = nil
		return first
	}
	logged := new(wire.Step)
	for _, result := range step.Results {
		logged.Results = append(logged.Results, wire.NewResult(0, result))
	}
	b.advance.Steps = append(b.advance.Steps, logged)
	return first
}

func (b *batch) stateIsSmaller() bool { return b.stateBytes < b.stepBytes }

// full reports whether the uncommitted work has reached the run-ahead.
func (b *batch) full() bool {
	if !b.flyingSince.IsZero() {
		return time.Since(b.flyingSince) >= b.runAhead
	}
	return b.advance != nil && time.Since(b.began) >= b.runAhead
}

// dueIn returns how long until the batch should be cut.
func (b *batch) dueIn() time.Duration {
	switch {
	case b.advance == nil:
		return time.Hour
	case b.engine.Status() != engine.Running:
		return 0
	}
	return b.interval - time.Since(b.began)
}

// cut empties the batch into an entry.
func (b *batch) cut() (*wire.Advance, error) {
	advance := b.advance
	b.advance, b.flyingSince = nil, b.began
	// A digest costs as much as the state, so one is due once the steps have cost that much.
	if b.undigested += b.stepBytes; b.undigested <= b.stateBytes && b.engine.Status() == engine.Running {
		return advance, nil
	}
	saved, err := b.engine.AppendBinary(make([]byte, 0, b.stateBytes))
	if err != nil {
		return nil, err
	}
	if b.stateIsSmaller() {
		advance.State = saved
	}
	if !b.stateIsSmaller() || b.engine.Status() != engine.Running {
		advance.Digest = digest(saved)
	}
	b.stateBytes, b.undigested = len(saved), 0
	return advance, nil
}

// committed says that the last cut is in the log, and how long that took.
func (b *batch) committed(cost time.Duration) {
	b.flyingSince, b.interval = time.Time{}, min(max(minInterval, costFactor*cost), b.runAhead/2)
}
