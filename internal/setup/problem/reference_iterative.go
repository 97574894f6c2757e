package problem

import (
	"math"
	"slices"

	"github.com/cocops/cocops/internal/base/vec"
)

// assumedCurvature is the least curvature that the data is taken to have in any direction that matters, as a
// fraction of the Hessian's diagonal. Without the Hessian, only the curvature of the l2 term is known for certain.
const assumedCurvature = 1e-10

// gauge measures a model's residual, which is its subgradient at a step's target, without the Hessian.
type gauge struct {
	curvatures []float64 // the Hessian's diagonal
	least      []float64 // a diagonal matrix that the Hessian is taken to exceed
	size       float64   // of the objective
	// forcing is the factor by which the scaled residual must fall, if the model is only a rough guide.
	forcing float64
	first   float64 // the first scaled residual, or NaN before that
}

func (m *model) newGauge(size float64) *gauge {
	g := &gauge{curvatures: m.diagonal(), size: size, forcing: 1e-3, first: math.NaN()}
	if m.rows.quadratic() {
		g.forcing = 1e-26 // the model is exact, so go on until rounding has caught up
	}

	g.least = slices.Clone(g.curvatures)
	vec.Scale(g.least, assumedCurvature)
	for j := range m.penalty.penalised(g.least) {
		g.least[j] += m.penalty.l2
	}
	return g
}

// measure returns the doubt that a residual leaves, and whether the step is good enough.
func (g *gauge) measure(residual []float64) (doubt float64, enough bool) {
	scaled := 0.0
	for j, r := range residual {
		scaled += r * r / g.curvatures[j]
		doubt += r * r / g.least[j] / 2
	}
	if math.IsNaN(g.first) {
		g.first = scaled
	}
	return doubt, !(doubt > targetError*g.size/100 && scaled > g.forcing*g.first)
}

// conjugateGradients minimises a model without proximal terms. The Hessian's diagonal is the preconditioner.
func (m *model) conjugateGradients(size float64) *step {
	dim := len(m.x)
	gauge := m.newGauge(size)
	move, direction := make([]float64, dim), make([]float64, dim)
	scaled, product := make([]float64, dim), make([]float64, dim)
	residual := slices.Clone(m.gradient)

	gain, previous := 0.0, math.Inf(1)
	doubt, enough := gauge.measure(residual)
	for !enough && !m.work.exhausted() {
		for j := range scaled {
			scaled[j] = residual[j] / gauge.curvatures[j]
		}
		current := vec.Dot(residual, scaled)
		vec.Scale(direction, current/previous)
		vec.AddScaled(direction, -1, scaled)
		previous = current

		m.times(product, direction)
		curvature := vec.Dot(direction, product)
		if !(curvature > 0) {
			break
		}
		length := current / curvature
		vec.AddScaled(move, length, direction)
		vec.AddScaled(residual, length, product)
		gain += length * current / 2
		doubt, enough = gauge.measure(residual)
	}
	return &step{target: plus(m.x, 1, move), gain: gain, doubt: doubt}
}

// fista minimises a model plus the proximal terms. It is Beck and Teboulle's accelerated proximal gradient method,
// with backtracking, and with the gradient restart of O'Donoghue and Candès.
func (m *model) fista(terms proximal, size float64) *step {
	dim := len(m.x)
	gauge := m.newGauge(size)
	stiffness := terms.metric(gauge.curvatures)

	// x is the iterate, and y is x moved on by momentum. Each has the model's gradient beside it.
	x, xGradient := slices.Clone(m.x), slices.Clone(m.gradient)
	y, yGradient := slices.Clone(m.x), slices.Clone(m.gradient)
	next, nextGradient := make([]float64, dim), make([]float64, dim)
	residual, scratch := make([]float64, dim), make([]float64, dim)
	t := 1.0 // momentum grows with t, from none at 1

	doubt, enough := math.Inf(1), false
	for !enough && !m.work.exhausted() {
		// Take a proximal gradient step from y, and shorten it if the model curves more than the step allows.
		for j := range y {
			scratch[j] = y[j] - yGradient[j]/stiffness[j]
		}
		terms.apply(next, residual, scratch, stiffness)

		allowed, uphill := 0.0, 0.0
		for j := range y {
			scratch[j] = next[j] - y[j]
			allowed += stiffness[j] * scratch[j] * scratch[j]
			uphill -= stiffness[j] * scratch[j] * (next[j] - x[j])
		}
		m.times(nextGradient, scratch)
		if curved := vec.Dot(scratch, nextGradient); curved > allowed {
			vec.Scale(stiffness, 1.2*curved/allowed)
			continue
		}
		vec.AddScaled(nextGradient, 1, yGradient)
		vec.AddScaled(residual, 1, nextGradient)
		doubt, enough = gauge.measure(residual)
		enough = enough || allowed <= epsilon*epsilon*size // the steps are lost in rounding

		if uphill > 0 {
			t = 1
		}
		tNext := (1 + math.Sqrt(1+4*t*t)) / 2
		extrapolate(y, x, next, (t-1)/tNext)
		extrapolate(yGradient, xGradient, nextGradient, (t-1)/tNext)
		t = tNext
	}

	gain := m.gainAt(x, plus(x, -1, m.x), plus(xGradient, -1, m.gradient))
	return &step{target: x, gain: gain, doubt: doubt}
}

// extrapolate sets y to next + momentum·(next − x), and then x to next.
func extrapolate(y, x, next []float64, momentum float64) {
	copy(y, next)
	vec.AddScaledDifference(y, momentum, next, x)
	copy(x, next)
}
