package optim

import (
	"math"
	"slices"

	"github.com/cocops/cocops/internal/base/state"
	"github.com/cocops/cocops/internal/base/vec"
)

const (
	// stopShare is the share of the first gradient's norm below which a gradient is rounding.
	stopShare = 1e-13
	// The constants of Wolfe's conditions: sufficient decrease, and curvature.
	wolfeDecrease, wolfeCurvature = 1e-4, 0.9
	maxTrials, maxStalls          = 60, 5
)

// directions is what sets one line-search method apart from another.
type directions interface {
	// learn takes the last move s, and the change y that it made in the gradient.
	learn(s, y []float64)
	// point sets dst to the direction from an answer's point.
	point(dst []float64, at Answer)
}

// descent moves along directions. It tries the length 1, and then doubles and bisects until Wolfe's
// conditions hold. Where rounding hides the decrease, it judges by the slope, as Hager and Zhang do.
// It stops when the gradient has all but vanished, or nothing makes it or the value smaller.
type descent struct {
	iterate
	state.Fields
	rule directions

	gradient, direction, trial []float64
	value, length, low, high   float64
	first, least               float64 // norms of the gradient
	trials, stalls             int     // trials is 0 until the start has been evaluated
	stopped                    bool
}

var _ Stopper = (*descent)(nil)

func newDescent(name string, cfg Config, kind Kind, rule directions, fields ...any) (Method, error) {
	dim := len(cfg.Start)
	m := &descent{iterate: newIterate(cfg), rule: rule, gradient: make([]float64, dim), direction: make([]float64, dim), trial: slices.Clone(cfg.Start)}
	m.kind, m.Fields = kind, append(saved(name, m.x, m.gradient, m.direction, m.trial,
		&m.value, &m.length, &m.low, &m.high, &m.first, &m.least, &m.trials, &m.stalls, &m.stopped), fields...)
	return checked(m, cfg.validateSmooth())
}

func (m *descent) Ask() []Query  { return ask(m.kind, m.trial) }
func (m *descent) Stopped() bool { return m.stopped }

func (m *descent) Tell(answers []Answer) bool {
	a := answers[0]
	if m.stopped {
		return true
	}
	if m.trials == 0 {
		m.first, m.least = vec.Norm(a.Gradient), math.Inf(1)
		m.accept(a)
		return m.stopped
	}
	before, slope := vec.Dot(m.gradient, m.direction), vec.Dot(a.Gradient, m.direction)
	decreased := a.Value <= m.value+float64(wolfeDecrease*m.length*before) ||
		a.Value <= m.value+float64(roundingSlack*math.Abs(m.value)) && slope <= (2*wolfeDecrease-1)*before
	switch {
	case decreased && (slope >= wolfeCurvature*before || m.trials >= maxTrials):
		// The direction and the old gradient are no longer needed.
		if s, y := difference(m.direction, m.trial, m.x), difference(m.gradient, a.Gradient, m.gradient); vec.Dot(s, y) > 0 {
			m.rule.learn(s, y)
		}
		m.accept(a)
		return true
	case m.trials >= maxTrials:
		m.stopped = true
		return true
	case decreased:
		m.low = m.length
	default:
		m.high = m.length
	}
	if m.high == 0 {
		m.try(2 * m.length)
	} else {
		m.try((m.low + m.high) / 2)
	}
	return false
}

// accept moves to the point on trial, and begins the next search.
func (m *descent) accept(a Answer) {
	norm := vec.Norm(a.Gradient)
	if m.stalls++; a.Value < m.value || norm < m.least {
		m.stalls = 0
	}
	copy(m.x, m.trial)
	copy(m.gradient, a.Gradient)
	m.value, m.least, m.low, m.high, m.trials = a.Value, min(m.least, norm), 0, 0, 0
	if m.stopped = norm <= stopShare*m.first || m.stalls >= maxStalls; m.stopped {
		return
	}
	if m.rule.point(m.direction, a); !(vec.Dot(m.direction, m.gradient) < 0) || !vec.Within(m.direction, 1e40) {
		copy(m.direction, m.gradient)
		vec.Scale(m.direction, -m.cfg.Step)
	}
	m.try(1)
}

func (m *descent) try(length float64) {
	m.length, m.trials = length, m.trials+1
	copy(m.trial, m.x)
	vec.AddScaled(m.trial, length, m.direction)
}
