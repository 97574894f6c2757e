package cluster

import (
	"io"

	"github.com/cocops/cocops/internal/rpc/wire"
	"github.com/cocops/cocops/internal/train/engine"
	"github.com/cocops/cocops/internal/train/oracle"
)

// batch turns the steps that the leader has taken, and not yet proposed, into a log entry.
type batch struct {
	engine *engine.Engine
	dim    int

	advance    *wire.Advance // nil while the batch is empty
	stepBytes  int
	stateBytes int    // when the last entry was cut
	saved      []byte // the last state that went into an entry; its memory is reused
	undigested int    // bytes of steps since the replicas last compared their states
}

// add records the step that the engine has just taken.
func (b *batch) add(step engine.Transition) {
	if b.advance == nil {
		b.advance, b.stepBytes = &wire.Advance{FromStep: uint64(b.engine.Steps() - 1)}, 0
	}
	bytes := 0
	for _, result := range step.Results {
		bytes += result.Bytes()
	}
	merged := len(step.Results)*oracle.Result{}.Bytes() + 8*b.dim
	merge := step.Mergeable && merged < bytes
	if merge {
		bytes = merged
	}
	logged := new(wire.Step)
	switch b.stepBytes += bytes; {
	case b.stateIsSmaller():
		release(b.advance)
		releaseResults(step.Results)
		return
	case merge:
		logged.Mean = wire.Vector(b.dim)
		defer releaseResults(step.Results)
		step.Results = b.engine.Merge(step, logged.Mean)
	}
	for _, result := range step.Results {
		logged.Results = append(logged.Results, wire.NewResult(0, result))
	}
	b.advance.Steps = append(b.advance.Steps, logged)
}

func releaseResults(results []oracle.Result) {
	for _, result := range results {
		wire.Release(result.Gradient)
	}
}

// release takes the steps out of an entry, and offers their memory for new results.
func release(advance *wire.Advance) {
	for _, step := range advance.GetSteps() {
		wire.Release(step.GetMean())
		for _, result := range step.GetResults() {
			wire.Release(result.GetGradient())
		}
	}
	advance.Steps = nil
}

func (b *batch) stateIsSmaller() bool { return b.stateBytes < b.stepBytes }

// cut empties the batch into an entry.
func (b *batch) cut() (*wire.Advance, error) {
	advance, last := b.advance, b.engine.Status() != engine.Running
	b.advance = nil
	var err error
	if b.undigested += b.stepBytes; b.stateIsSmaller() {
		if b.saved, err = b.engine.AppendBinary(b.saved[:0]); err != nil {
			return nil, err
		}
		advance.State, b.undigested = b.saved, 0
	}
	// A digest costs as much as the state, so one is due once the steps have cost that much.
	if b.undigested > b.stateBytes || last {
		if advance.Digest, err = digest(b.engine); err != nil {
			return nil, err
		}
		b.undigested = 0
	}
	size, err := b.engine.WriteTo(io.Discard)
	b.stateBytes = int(size)
	return advance, err
}
