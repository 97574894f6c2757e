package optim

import (
	"github.com/cocops/cocops/internal/base/vec"
)

// Backtracking keeps its step between these multiples of Config.Step.
const (
	minStepFactor = 1e-30
	maxStepFactor = 1e30
)

// NewBacktracking returns proximal gradient descent that finds its own step (Beck and Teboulle). If
// accelerated is true, it returns [NewNesterov] with the same search. With the gradient g at y, the
// search halves η until x = prox(y − η g) satisfies
//
//	f(x) ≤ f(y) + gᵀ(x − y) + ‖x − y‖²/(2η).
//
// For gradient descent, y is the last x, and each search begins by doubling the last step. The rate of
// Nesterov's method needs steps that never grow, so give it a long Config.Step to start from.
//
// Each trial needs one Exact query and costs O(d). Nesterov's method needs one more query an update,
// at y. The method is a [Reporter] of step, and ignores the schedule.
func NewBacktracking(cfg Config, accelerated bool) (Method, error) {
	m := &backtracking{
		nesterov:    newNesterov("backtracking", cfg),
		accelerated: accelerated,
		step:        cfg.Step,
		gradient:    make([]float64, len(cfg.Start)),
	}
	if !accelerated {
		m.nextMomentum = func() float64 { return 0 }
	}
	m.Fields = append(m.Fields, m.next, m.gradient, &m.value, &m.step, &m.searching)
	return checked(m, cfg.Validate())
}

type backtracking struct {
	*nesterov
	accelerated bool

	gradient  []float64 // ∇f(y)
	value     float64   // f(y)
	step      float64
	searching bool // whether the query is about the trial point, next, rather than y
}

var _ Reporter = (*backtracking)(nil)

func (m *backtracking) Ask() []Query {
	if m.searching {
		return ask(Exact, m.next)
	}
	return ask(Exact, m.y)
}

func (m *backtracking) Tell(answers []Answer) bool {
	answer := answers[0]
	if !m.searching {
		m.beginSearch(answer)
		return false
	}

	move := make([]float64, len(m.y))
	subtract(move, m.next, m.y)
	quadraticTerm := vec.Dot(move, move) / (2 * m.step)
	slack := roundingSlack(m.value)
	bound := m.value + vec.Dot(m.gradient, move) + quadraticTerm + slack
	if answer.Value > bound && m.step > minStepFactor*m.cfg.Step {
		m.step /= 2
		m.cfg.descend(m.next, m.y, m.gradient, m.step)
		return false
	}

	m.acceptNext()
	if m.accelerated {
		m.searching = false
		return true
	}

	// A move so small that rounding decides the test is no evidence for a longer step.
	if quadraticTerm > slack {
		m.step = min(2*m.step, maxStepFactor*m.cfg.Step)
	}
	// Without momentum the accepted point is the new y, so its answer serves the next search too.
	m.beginSearch(answer)
	return true
}

// beginSearch takes the answer at y, and places the first trial point.
func (m *backtracking) beginSearch(answer Answer) {
	copy(m.gradient, answer.Gradient)
	m.value = answer.Value
	m.searching = true
	m.cfg.descend(m.next, m.y, m.gradient, m.step)
}

func (m *backtracking) restart() {
	m.nesterov.restart()
	m.searching = false
}

func (m *backtracking) Report() []Metric { return []Metric{{Name: "step", Value: m.step}} }
