package optim

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cocops/cocops/internal/base/state"
)

// restartable is a method that can drop its momentum, and begin again from its model.
type restartable interface{ restart() }

var errNoMomentum = errors.New("only Nesterov's methods and the AGD family can be restarted")

// The restarts here are those of O'Donoghue and Candès. They give an accelerated method a linear
// rate on a strongly convex function, without knowing μ.

// RestartEvery returns a method that restarts inner after every n updates.
func RestartEvery(inner Method, n int) (Method, error) {
	if n < 1 {
		return nil, fmt.Errorf("a restart needs at least one update before it, not %d", n)
	}
	return newRestarted(inner, func(m *restarted) bool { return m.updates%n == 0 })
}

// RestartOnGradient returns a method that restarts inner when an update has gone uphill: when
// (y − x)ᵀ(x − the x before) > 0, where the gradient was taken at y.
func RestartOnGradient(inner Method) (Method, error) {
	return newRestarted(inner, func(m *restarted) bool {
		x, sum := m.Model(), 0.0
		for i := range x {
			sum += float64((m.asked[i] - x[i]) * (x[i] - m.before[i]))
		}
		return sum > 0
	})
}

// RestartOnFunction returns a method that restarts inner when the objective, with the penalty h,
// has risen. That takes an Exact query after each update.
func RestartOnFunction(inner Method, h Penalty) (Method, error) {
	target, ok := inner.(restartable)
	if !ok {
		return nil, errNoMomentum
	}
	m := &watched{every: 1, penalty: h}
	m.react = func(value float64) {
		if value > m.mark {
			target.restart()
			m.reactions++
		}
		m.mark = value
	}
	return m.around(inner, "restarts"), nil
}

type restarted struct {
	wrapper
	state.Fields
	due func(*restarted) bool

	asked, before     []float64 // the first query of an update, and the model then
	midway            bool
	updates, restarts int
}

func newRestarted(inner Method, due func(*restarted) bool) (Method, error) {
	if _, ok := inner.(restartable); !ok {
		return nil, errNoMomentum
	}
	m := &restarted{wrapper: wrapper{inner}, due: due, asked: slices.Clone(inner.Model()), before: slices.Clone(inner.Model())}
	m.Fields = saved("restart", inner, m.asked, m.before, &m.midway, &m.updates, &m.restarts)
	return m, nil
}

func (m *restarted) Tell(answers []Answer) bool {
	if !m.midway {
		copy(m.asked, answers[0].Point)
		copy(m.before, m.Model())
	}
	if m.midway = !m.inner.Tell(answers); m.midway {
		return false
	}
	if m.updates++; m.due(m) {
		m.inner.(restartable).restart()
		m.restarts++
	}
	return true
}

func (m *restarted) Report() []Metric {
	return append(m.wrapper.Report(), Metric{"restarts", float64(m.restarts)})
}
