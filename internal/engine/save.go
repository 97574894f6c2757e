package engine

import (
	"errors"
	"fmt"

	"github.com/cocops/cocops/internal/state"
)

var engineFormat = state.Format{Name: "engine state", Version: 1}

func (e *Engine) fields() state.Fields {
	return state.Fields{
		engineFormat, (*int)(&e.status), &e.steps, &e.round, &e.gradients, &e.evaluating,
		e.training.sequence, e.evaluation.sequence, e.method, e.denoiser.fields(),
	}
}

// AppendBinary appends the engine's whole state to b. Engines in the same state give the same bytes.
func (e *Engine) AppendBinary(b []byte) ([]byte, error) { return e.fields().AppendBinary(b) }

// UnmarshalBinary puts an engine for the same plan into a saved state. All its open tasks count as
// newly opened. After an error the engine must not be used.
func (e *Engine) UnmarshalBinary(data []byte) error {
	err := e.fields().UnmarshalBinary(data)
	if err == nil && (e.status < Running || e.status > Diverged) {
		err = errors.New("it has an unknown status")
	}
	if err != nil {
		return fmt.Errorf("restoring the engine: %w", err)
	}
	e.training.reset()
	e.evaluation.reset()
	e.opened = e.opened[:0]
	e.open()
	return nil
}
