package optim

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cocops/cocops/internal/base/state"
)

// restartable is a method that can drop its momentum, and begin again from its model.
type restartable interface{ restart() }

var errNotRestartable = errors.New("only Nesterov's methods and the AGD family can be restarted")

// RestartEvery returns a method that restarts inner after every n updates. A restart drops the momentum,
// and begins again from the model. The inner method must come straight from [NewNesterov],
// [NewStrongNesterov], [NewBacktracking], [NewAGD], [NewAXGD] or [NewAGDPlus]. The result is a
// [Reporter] of restarts.
//
// Restarts give an accelerated method a linear rate on a strongly convex function. [RestartOnGradient]
// and [RestartOnFunction] choose the moments themselves, so they need no knowledge of μ. All three
// rules follow O'Donoghue and Candès.
func RestartEvery(inner Method, n int) (Method, error) {
	if n < 1 {
		return nil, fmt.Errorf("there must be at least one update between restarts, not %d", n)
	}
	return newRestarter(inner, func(m *restarter) bool { return m.updates%n == 0 })
}

// RestartOnGradient returns a method that restarts inner when an update has gone uphill. If the update
// took its gradient at y, and moved the model from x₋ to x, the test is
//
//	(y − x)ᵀ(x − x₋) > 0.
//
// It needs no more queries, and costs O(d). [RestartEvery] says which methods can be restarted.
func RestartOnGradient(inner Method) (Method, error) {
	return newRestarter(inner, func(m *restarter) bool {
		product := 0.0
		for i, x := range m.Model() {
			product += float64((m.queried[i] - x) * (x - m.previous[i]))
		}
		return product > 0
	})
}

// RestartOnFunction returns a method that restarts inner when an update has raised f + h. The penalty h
// may be nil. The test needs one Exact query after each update. [RestartEvery] says which methods can
// be restarted.
func RestartOnFunction(inner Method, h Penalty) (Method, error) {
	target, ok := inner.(restartable)
	if !ok {
		return nil, errNotRestartable
	}

	m := &monitor{interval: 1, penalty: h}
	m.react = func(value float64) {
		if value > m.reference {
			target.restart()
			m.reactions++
		}
		m.reference = value
	}
	return m.wrap(inner, "restarts"), nil
}

// restarter wraps a method, and restarts it by a test that needs no query.
type restarter struct {
	wrapper
	state.Fields
	due func(*restarter) bool // the test, which runs after each update

	queried           []float64 // the point of the update's first query
	previous          []float64 // the model before the update
	midUpdate         bool      // whether the inner method needs more answers to finish its update
	updates, restarts int
}

func newRestarter(inner Method, due func(*restarter) bool) (Method, error) {
	if _, ok := inner.(restartable); !ok {
		return nil, errNotRestartable
	}

	m := &restarter{
		wrapper:  wrapper{inner},
		due:      due,
		queried:  slices.Clone(inner.Model()),
		previous: slices.Clone(inner.Model()),
	}
	m.Fields = saved("restart", inner, m.queried, m.previous, &m.midUpdate, &m.updates, &m.restarts)
	return m, nil
}

func (m *restarter) Tell(answers []Answer) bool {
	if !m.midUpdate {
		copy(m.queried, answers[0].Point)
		copy(m.previous, m.Model())
	}

	updated := m.inner.Tell(answers)
	m.midUpdate = !updated
	if !updated {
		return false
	}

	m.updates++
	if m.due(m) {
		m.inner.(restartable).restart()
		m.restarts++
	}
	return true
}

func (m *restarter) Report() []Metric {
	return append(m.wrapper.Report(), Metric{Name: "restarts", Value: float64(m.restarts)})
}
