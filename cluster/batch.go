package cluster

import (
	"github.com/cocops/cocops/internal/engine"
	"github.com/cocops/cocops/internal/oracle"
	"github.com/cocops/cocops/internal/wire"
)

// batch turns the steps that the leader has taken, and not yet proposed, into a log entry.
type batch struct {
	engine *engine.Engine
	dim    int

	advance    *wire.Advance // nil while the batch is empty
	stepBytes  int
	saved      []byte // the state when it was last saved; the memory is reused once its entry is committed
	undigested int    // bytes of steps since the replicas last compared their states
}

// add records the step that the engine has just taken.
func (b *batch) add(step engine.Step) {
	if b.advance == nil {
		b.advance, b.stepBytes = &wire.Advance{FromStep: uint64(b.engine.Steps() - 1)}, 0
	}
	bytes := 0
	for _, result := range step.Results {
		bytes += result.Bytes()
	}
	merged := len(step.Results)*oracle.Result{}.Bytes() + 8*b.dim
	merge := b.engine.Mergeable(step) && merged < bytes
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

func (b *batch) stateIsSmaller() bool { return len(b.saved) < b.stepBytes }

// cut empties the batch into an entry.
func (b *batch) cut() (*wire.Advance, error) {
	advance, last := b.advance, b.engine.Status() != engine.Running
	b.advance = nil
	// A digest costs as much as the state, so one is due once the steps have cost that much.
	if b.undigested += b.stepBytes; b.undigested <= len(b.saved) && !last {
		return advance, nil
	}
	saved, err := b.engine.AppendBinary(b.saved[:0])
	if err != nil {
		return nil, err
	}
	if b.stateIsSmaller() {
		advance.State = saved
	}
	if !b.stateIsSmaller() || last {
		advance.Digest = digest(saved)
	}
	b.saved, b.undigested = saved, 0
	return advance, nil
}
