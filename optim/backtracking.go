package optim

import (
	"math"

	"github.com/cocops/cocops/internal/base/vec"
)

// NewBacktracking returns proximal gradient descent, or Nesterov's method if accelerated, with a
// step that it finds itself (Beck and Teboulle). From y, it halves η until x = prox(y − η g) has
//
//	f(x) ≤ f(y) + gᵀ(x − y) + ‖x − y‖²/(2η).
//
// Gradient descent first doubles the last step. Nesterov's method does not, since its rate needs
// steps that never grow; start it with a long one. Each trial is an Exact query.
func NewBacktracking(cfg Config, accelerated bool) (Method, error) {
	m := &backtracking{accelerated: newAccelerated("backtracking", cfg), plain: !accelerated, step: cfg.Step, gradient: make([]float64, len(cfg.Start))}
	if m.plain {
		m.momentum = func() float64 { return 0 }
	}
	m.Fields = append(m.Fields, m.next, m.gradient, &m.value, &m.step, &m.trying)
	return checked(m, cfg.Validate())
}

type backtracking struct {
	*accelerated
	plain       bool
	gradient    []float64 // at y
	value, step float64
	trying      bool // next is on trial
}

var _ Reporter = (*backtracking)(nil)

// roundingSlack is the share of a value that a comparison must allow for rounding.
const roundingSlack = 1e-13

func (m *backtracking) Ask() []Query {
	if m.trying {
		return ask(Exact, m.next)
	}
	return ask(Exact, m.y)
}

func (m *backtracking) Tell(answers []Answer) (updated bool) {
	a := answers[0]
	if m.trying {
		move := difference(make([]float64, len(m.y)), m.next, m.y)
		room, slack := vec.Dot(move, move)/(2*m.step), float64(roundingSlack*math.Abs(m.value))
		if a.Value > m.value+vec.Dot(m.gradient, move)+room+slack && m.step > 1e-30*m.cfg.Step {
			m.step /= 2
			m.cfg.descend(m.next, m.y, m.gradient, m.step)
			return false
		}
		if m.move(); !m.plain {
			m.trying = false
			return true
		}
		if updated = true; room > slack { // otherwise the test could not have failed
			m.step = min(2*m.step, 1e30*m.cfg.Step)
		}
	}
	copy(m.gradient, a.Gradient)
	m.value, m.trying = a.Value, true
	m.cfg.descend(m.next, m.y, m.gradient, m.step)
	return updated
}

func (m *backtracking) restart() {
	m.accelerated.restart()
	m.trying = false
}

func (m *backtracking) Report() []Metric { return []Metric{{"step", m.step}} }
