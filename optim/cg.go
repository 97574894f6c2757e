package optim

import (
	"math"
	"slices"

	"github.com/cocops/cocops/internal/base/state"
	"github.com/cocops/cocops/internal/base/vec"
)

// NewCG returns the conjugate gradient method of Hestenes and Stiefel, for a convex quadratic f with
// Hessian H. With the gradient r at x, and p = −r at first,
//
//	α = rᵀr / pᵀHp,  x = x + α p,  r = r + α Hp
//	p = −r + (rᵀr / the rᵀr before) p.
//
// It gets Hp from one Exact query along p. Without rounding it ends within d updates. It is a
// [Stopper], and uses the step only to place its first query.
func NewCG(cfg Config) (Method, error) {
	dim := len(cfg.Start)
	m := &cg{iterate: newIterate(cfg), r: make([]float64, dim), p: make([]float64, dim), probe: slices.Clone(cfg.Start)}
	m.Fields = saved("cg", m.x, m.r, m.p, m.probe, &m.reach, &m.first, &m.stopped)
	return checked(m, cfg.validateSmooth())
}

type cg struct {
	iterate
	state.Fields
	r, p, probe []float64
	reach       float64 // probe = x + reach·p; 0 until the first gradient is known
	first       float64 // rᵀr at the start
	stopped     bool
}

var _ Stopper = (*cg)(nil)

func (m *cg) Ask() []Query  { return ask(Exact, m.probe) }
func (m *cg) Stopped() bool { return m.stopped }

func (m *cg) Tell(answers []Answer) bool {
	g, before, started := answers[0].Gradient, vec.Dot(m.r, m.r), m.reach > 0
	switch {
	case m.stopped:
		return true
	case started:
		product := difference(make([]float64, len(g)), g, m.r) // reach·Hp
		curvature := vec.Dot(m.p, product)
		if m.stopped = !(curvature > 0); m.stopped {
			return true
		}
		vec.AddScaled(m.x, before/curvature*m.reach, m.p)
		vec.AddScaled(m.r, before/curvature, product)
		vec.Scale(m.p, vec.Dot(m.r, m.r)/before)
	default:
		copy(m.r, g)
		m.first = vec.Dot(g, g)
	}
	if m.stopped = vec.Dot(m.r, m.r) <= stopShare*stopShare*m.first; m.stopped {
		return true
	}
	vec.AddScaled(m.p, -1, m.r)
	// A short probe would lose Hp to cancellation.
	m.reach = max(vec.Norm(m.x), m.cfg.Step*math.Sqrt(m.first)) / vec.Norm(m.p)
	copy(m.probe, m.x)
	vec.AddScaled(m.probe, m.reach, m.p)
	return started
}
