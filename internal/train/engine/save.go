package engine

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/cocops/cocops/internal/base/state"
	"github.com/cocops/cocops/internal/train/oracle"
)

var engineFormat = state.Format{Name: "engine state", Version: 1}

// oldTasks is the training tasks that have stayed open across an update. They are minibatch
// gradients. All others follow from what the method asks now.
type oldTasks struct {
	shards, rounds []int
	points         [][]float64
}

func (t *oldTasks) WriteTo(to io.Writer) (int64, error) {
	fields := state.Fields{}
	for _, point := range t.points {
		fields = append(fields, point)
	}
	return fields.WriteTo(to)
}

func (t *oldTasks) UnmarshalBinary(data []byte) error {
	t.points = make([][]float64, len(t.shards))
	fields := state.Fields{}
	for i := range t.points {
		fields = append(fields, &t.points[i])
	}
	return fields.UnmarshalBinary(data)
}

func (e *Engine) fields(old *oldTasks) state.Fields {
	return state.Fields{
		engineFormat, (*int)(&e.status), &e.steps, &e.round, &e.gradients, &e.evaluating,
		e.training.sequence, e.evaluation.sequence, &old.shards, &old.rounds, old,
		&e.staleness.Counts, &e.staleness.Sum, &e.staleness.Max, e.method, e.denoiser.fields(),
	}
}

// AppendBinary appends the engine's whole state to b. Engines in the same state give the same bytes.
func (e *Engine) AppendBinary(b []byte) ([]byte, error) { return state.Append(b, e) }

// WriteTo writes the bytes of AppendBinary, without first copying them.
func (e *Engine) WriteTo(to io.Writer) (int64, error) {
	var old oldTasks
	for shard, s := range e.training.slots {
		if s.open && s.round < e.round {
			old.shards, old.rounds, old.points = append(old.shards, shard), append(old.rounds, s.round), append(old.points, s.task.Point)
		}
	}
	return e.fields(&old).WriteTo(to)
}

// UnmarshalBinary puts an engine for the same plan into a saved state. All its open tasks count as
// newly opened. After an error the engine must not be used.
func (e *Engine) UnmarshalBinary(data []byte) error {
	var old oldTasks
	if err := e.fields(&old).UnmarshalBinary(data); err != nil {
		return fmt.Errorf("restoring the engine: %w", err)
	}
	errDamaged := errors.New("restoring the engine: the saved state is damaged")
	if e.status < Running || e.status > Diverged || len(old.rounds) != len(old.shards) {
		return errDamaged
	}
	e.training.reset()
	e.evaluation.reset()
	e.opened = e.opened[:0]
	for i, shard := range old.shards {
		if shard < 0 || shard >= len(e.shares) || len(old.points[i]) != e.plan.Dim {
			return errDamaged
		}
		e.opened = append(e.opened, e.training.issue(shard, oracle.Task{Kind: oracle.Gradient}, &point{values: old.points[i]}, old.rounds[i]))
	}
	e.training.idle = slices.DeleteFunc(e.training.idle, func(shard int) bool { return e.training.slots[shard].open })
	e.barrier.parked = nil
	e.barrier.recount(&e.training)
	e.open()
	return nil
}
