package cluster

import (
	"github.com/cocops/cocops/internal/engine"
	"github.com/cocops/cocops/internal/wire"
)

// batch turns the steps that the leader has taken, and not yet proposed, into a log entry.
type batch struct {
	engine *engine.Engine

	advance    *wire.Advance // nil while the batch is empty
	stepBytes  int
	stateBytes int // when the state was last saved
	undigested int // bytes of steps since the replicas last compared their states
}

// add records the step that the engine has just taken.
func (b *batch) add(step engine.Step) {
	if b.advance == nil {
		b.advance, b.stepBytes = &wire.Advance{FromStep: uint64(b.engine.Steps() - 1)}, 0
	}
	for _, result := range step.Results {
		b.stepBytes += result.Bytes()
	}
	if b.stateIsSmaller() {
		b.advance.Steps = nil
		return
	}
	logged := new(wire.Step)
	for _, result := range step.Results {
		logged.Results = append(logged.Results, wire.NewResult(0, result))
	}
	b.advance.Steps = append(b.advance.Steps, logged)
}

func (b *batch) stateIsSmaller() bool { return b.stateBytes < b.stepBytes }

// cut empties the batch into an entry.
func (b *batch) cut() (*wire.Advance, error) {
	advance, last := b.advance, b.engine.Status() != engine.Running
	b.advance = nil
	// A digest costs as much as the state, so one is due once the steps have cost that much.
	if b.undigested += b.stepBytes; b.undigested <= b.stateBytes && !last {
		return advance, nil
	}
	saved, err := b.engine.AppendBinary(make([]byte, 0, b.stateBytes))
	if err != nil {
		return nil, err
	}
	if b.stateIsSmaller() {
		advance.State = saved
	}
	if !b.stateIsSmaller() || last {
		advance.Digest = digest(saved)
	}
	b.stateBytes, b.undigested = len(saved), 0
	return advance, nil
}
