package engine

import (
	"errors"

	"github.com/cocops/cocops/internal/train/oracle"
)

// Merge sets mean to that of a mergeable step's gradients, and returns its results without them.
func (e *Engine) Merge(step Transition, mean []float64) []oracle.Result {
	e.mean(step.Results, mean)
	bare := make([]oracle.Result, len(step.Results))
	for i, r := range step.Results {
		bare[i] = oracle.Result{Shard: r.Shard, ID: r.ID, Value: r.Value, Sparse: true}
	}
	return bare
}

// Repeat takes a step that another engine took from the same state, given the results that it used.
// If they are from Merge, mean comes with them; otherwise it is empty.
func (e *Engine) Repeat(results []oracle.Result, mean []float64) (Transition, error) {
	if len(mean) > 0 && len(mean) != e.plan.Dim {
		return Transition{}, errors.New("the mean gradient has the wrong length")
	}
	for _, result := range results {
		if err := e.Deliver(result); err != nil {
			return Transition{}, err
		}
	}
	e.merged = mean
	step, moved := e.Advance()
	if e.merged = nil; !moved || len(step.Results) != len(results) {
		return Transition{}, errors.New("the results do not make one step")
	}
	e.opened = e.opened[:0] // a replica hands out no tasks
	return step, nil
}
