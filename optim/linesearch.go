package optim

import (
	"math"
	"slices"

	"github.com/cocops/cocops/internal/base/state"
	"github.com/cocops/cocops/internal/base/vec"
)

const (
	wolfeDecrease  = 1e-4 // c₁ in Wolfe's conditions
	wolfeCurvature = 0.9  // c₂
	maxTrials      = 60   // in one search
	maxStalls      = 5    // updates in a row that improve neither the value nor the gradient's norm
	maxDirection   = 1e40 // a direction with a larger coordinate is not trusted
)

// directionRule chooses the directions of a lineSearch. Newton's method, BFGS and L-BFGS each have one.
type directionRule interface {
	// learn takes the last move s, and the change y that it made in the gradient. It keeps neither.
	learn(s, y []float64)
	// direction sets dst to the direction in which to search from an answer's point.
	direction(dst []float64, at Answer)
}

// lineSearch is a method that moves x along a direction p, by a length t that meets Wolfe's conditions:
//
//	f(x + tp) ≤ f(x) + c₁ t ∇f(x)ᵀp   (sufficient decrease)
//	∇f(x + tp)ᵀp ≥ c₂ ∇f(x)ᵀp         (curvature)
//
// It tries t = 1, doubles t until a length is too long, and then bisects. It stops for good when the
// gradient is almost zero, or when it can reduce neither the value nor the gradient.
type lineSearch struct {
	iterate
	state.Fields
	rule directionRule

	value    float64   // f(x)
	gradient []float64 // ∇f(x)

	// The search that is under way.
	direction, trial  []float64 // p, and x + tp
	length            float64   // t
	tooShort, tooLong float64   // the lengths that bracket t; tooLong is 0 until one is found
	trials            int       // 0 until the start has been evaluated

	// What decides when to stop.
	firstNorm, leastNorm float64 // of the gradients so far
	stalls               int
	stopped              bool
}

var _ Stopper = (*lineSearch)(nil)

// newLineSearch returns a method that asks queries of the given kind. It saves ruleState after its own.
func newLineSearch(name string, cfg Config, kind Kind, rule directionRule, ruleState ...any) (Method, error) {
	dim := len(cfg.Start)
	m := &lineSearch{
		iterate:   newIterate(cfg),
		rule:      rule,
		gradient:  make([]float64, dim),
		direction: make([]float64, dim),
		trial:     slices.Clone(cfg.Start),
	}
	m.kind = kind
	m.Fields = saved(name, m.x, m.gradient, m.direction, m.trial, &m.value, &m.length, &m.tooShort, &m.tooLong,
		&m.firstNorm, &m.leastNorm, &m.trials, &m.stalls, &m.stopped)
	m.Fields = append(m.Fields, ruleState...)
	return checked(m, cfg.validateSmooth())
}

func (m *lineSearch) Ask() []Query  { return ask(m.kind, m.trial) }
func (m *lineSearch) Stopped() bool { return m.stopped }

func (m *lineSearch) Tell(answers []Answer) bool {
	if m.stopped {
		return true
	}

	answer := answers[0]
	if m.trials == 0 {
		m.firstNorm = vec.Norm(answer.Gradient)
		m.leastNorm = math.Inf(1)
		m.accept(answer)
		return m.stopped
	}

	decreased, flattened := m.wolfeConditions(answer)
	lastTrial := m.trials >= maxTrials
	switch {
	case decreased && (flattened || lastTrial):
		m.teachRule(answer)
		m.accept(answer)
		return true
	case lastTrial:
		m.stopped = true
		return true
	case decreased:
		m.tooShort = m.length
	default:
		m.tooLong = m.length
	}

	if m.tooLong == 0 {
		m.try(2 * m.length)
	} else {
		m.try((m.tooShort + m.tooLong) / 2)
	}
	return false
}

// wolfeConditions reports whether the trial point meets the decrease and the curvature condition.
func (m *lineSearch) wolfeConditions(answer Answer) (decreased, flattened bool) {
	startSlope := vec.Dot(m.gradient, m.direction)
	slope := vec.Dot(answer.Gradient, m.direction)
	decreased = answer.Value <= m.value+float64(wolfeDecrease*m.length*startSlope)

	// Near the minimum, rounding hides the decrease. Judge by the slope then, as Hager and Zhang do.
	if !decreased && answer.Value <= m.value+roundingSlack(m.value) {
		decreased = slope <= (2*wolfeDecrease-1)*startSlope
	}
	return decreased, slope >= wolfeCurvature*startSlope
}

// teachRule tells the rule about the move to the trial point, if f curves upwards along that move.
// It overwrites the direction and the old gradient, which are no longer needed.
func (m *lineSearch) teachRule(answer Answer) {
	s, y := m.direction, m.gradient
	subtract(s, m.trial, m.x)
	subtract(y, answer.Gradient, m.gradient)
	if vec.Dot(s, y) > 0 {
		m.rule.learn(s, y)
	}
}

// accept moves x to the trial point. It then stops the method, or begins the next search.
func (m *lineSearch) accept(answer Answer) {
	norm := vec.Norm(answer.Gradient)
	if answer.Value < m.value || norm < m.leastNorm {
		m.stalls = 0
	} else {
		m.stalls++
	}
	m.leastNorm = min(m.leastNorm, norm)

	copy(m.x, m.trial)
	copy(m.gradient, answer.Gradient)
	m.value = answer.Value
	m.tooShort, m.tooLong = 0, 0
	m.trials = 0

	m.stopped = norm <= gradientTolerance*m.firstNorm || m.stalls >= maxStalls
	if !m.stopped {
		m.chooseDirection(answer)
		m.try(1)
	}
}

// chooseDirection takes the rule's direction. If that is not downhill, or is huge, it takes −ηg instead.
func (m *lineSearch) chooseDirection(answer Answer) {
	m.rule.direction(m.direction, answer)

	downhill := vec.Dot(m.direction, m.gradient) < 0
	if !downhill || !vec.Within(m.direction, maxDirection) {
		copy(m.direction, m.gradient)
		vec.Scale(m.direction, -m.cfg.Step)
	}
}

// try places the next trial point.
func (m *lineSearch) try(length float64) {
	m.length = length
	m.trials++
	copy(m.trial, m.x)
	vec.AddScaled(m.trial, length, m.direction)
}
