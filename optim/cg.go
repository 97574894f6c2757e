package optim

import (
	"math"
	"slices"

	"github.com/cocops/cocops/internal/base/state"
	"github.com/cocops/cocops/internal/base/vec"
)

// NewCG returns the conjugate gradient method of Hestenes and Stiefel, for a convex quadratic f with
// Hessian H. With the gradient r at x, and the direction p, which starts as −r,
//
//	α  = rᵀr / pᵀHp
//	x  = x + α p
//	r′ = r + α Hp
//	p  = −r′ + (r′ᵀr′ / rᵀr) p
//	r  = r′.
//
// Without rounding it reaches the minimiser within d updates.
//
// An update needs one Exact query and costs O(d). The query is at a probe point along p, and the change
// in the gradient gives Hp. Config.Step only sets the least distance to the probe. The method is a
// [Stopper], and refuses a penalty.
func NewCG(cfg Config) (Method, error) {
	dim := len(cfg.Start)
	m := &cg{
		iterate: newIterate(cfg),
		r:       make([]float64, dim),
		p:       make([]float64, dim),
		probe:   slices.Clone(cfg.Start),
	}
	m.Fields = saved("cg", m.x, m.r, m.p, m.probe, &m.probeStep, &m.firstSquare, &m.stopped)
	return checked(m, cfg.validateSmooth())
}

type cg struct {
	iterate
	state.Fields
	r, p        []float64
	probe       []float64 // x + probeStep·p
	probeStep   float64   // 0 until the first gradient is known
	firstSquare float64   // rᵀr at the start
	stopped     bool
}

var _ Stopper = (*cg)(nil)

func (m *cg) Ask() []Query  { return ask(Exact, m.probe) }
func (m *cg) Stopped() bool { return m.stopped }

func (m *cg) Tell(answers []Answer) bool {
	if m.stopped {
		return true
	}

	g := answers[0].Gradient
	started := m.probeStep > 0
	if !started {
		copy(m.r, g)
		m.firstSquare = vec.Dot(g, g)
	} else if !m.move(g) {
		m.stopped = true
		return true
	}

	m.stopped = vec.Dot(m.r, m.r) <= gradientTolerance*gradientTolerance*m.firstSquare
	if m.stopped {
		return true
	}

	vec.AddScaled(m.p, -1, m.r)
	m.placeProbe()
	return started
}

// move takes x and r to the minimum along p, and scales p by r′ᵀr′ / rᵀr. If f does not curve upwards
// along p, it changes nothing and returns false.
func (m *cg) move(probeGradient []float64) bool {
	change := make([]float64, len(probeGradient)) // probeStep·Hp
	subtract(change, probeGradient, m.r)
	curvature := vec.Dot(m.p, change)
	if !(curvature > 0) {
		return false
	}

	oldSquare := vec.Dot(m.r, m.r)
	vec.AddScaled(m.x, oldSquare/curvature*m.probeStep, m.p)
	vec.AddScaled(m.r, oldSquare/curvature, change)
	vec.Scale(m.p, vec.Dot(m.r, m.r)/oldSquare)
	return true
}

// placeProbe puts the probe far along p. Close to x, the two gradients would cancel and spoil Hp.
func (m *cg) placeProbe() {
	distance := max(vec.Norm(m.x), m.cfg.Step*math.Sqrt(m.firstSquare))
	m.probeStep = distance / vec.Norm(m.p)
	copy(m.probe, m.x)
	vec.AddScaled(m.probe, m.probeStep, m.p)
}
