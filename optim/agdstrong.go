package optim

import (
	"math"
	"slices"

	"github.com/cocops/cocops/internal/base/state"
)

// NewStrongAGDPlus returns μAGD+, by Cohen, Diakonikolas and Orecchia: AGD+ for a μ-strongly convex f.
// With L = 1/η, θ = √(μ/L) and the gradient g at x,
//
//	x = (y + θ v)/(1 + θ)
//	w = (1 − θ) w + θ (μ x − g)
//	c = (1 − θ) c + θ μ
//	v = the prox of h/c at w/c
//	y = (1 − θ) y + θ v.
//
// The first update instead sets w = L x − g, c = L and y = v. Together w and c describe the quadratic
// c/2 ‖x‖² − wᵀx. Up to a constant, this is the paper's lower bound on f divided by its total weight A,
// which would overflow. The model is y, and its gap falls by the factor 1 − θ in each update.
//
// An update needs one Minibatch gradient and costs O(d). The method needs 0 < μ ≤ 1/η, and ignores the
// schedule.
func NewStrongAGDPlus(cfg Config, mu float64) (Method, error) {
	m := &strongAGDPlus{
		iterate: newIterate(cfg),
		mu:      mu,
		w:       slices.Clone(cfg.Start),
		v:       slices.Clone(cfg.Start),
		y:       slices.Clone(cfg.Start),
	}
	m.Fields = saved("agd-plus-strong", m.x, m.w, m.y, &m.c)
	return checked(m, cfg.validateMu(mu))
}

type strongAGDPlus struct {
	iterate
	state.Fields
	mu      float64
	c       float64 // 0 before the first update
	w, v, y []float64
}

func (m *strongAGDPlus) Model() []float64 { return m.y }

func (m *strongAGDPlus) Tell(answers []Answer) bool {
	usualTheta := math.Sqrt(m.mu * m.cfg.Step)
	theta, mu := usualTheta, m.mu
	if m.c == 0 {
		// The first update is the usual one with θ = 1 and L in place of μ.
		theta, mu = 1, 1/m.cfg.Step
	}

	m.c = float64((1-theta)*m.c) + float64(theta*mu)
	for i, g := range answers[0].Gradient {
		m.w[i] = float64((1-theta)*m.w[i]) + float64(theta*(float64(mu*m.x[i])-g))
		m.v[i] = m.w[i] / m.c
	}
	m.cfg.prox(m.v, 1/m.c)

	mix(m.y, m.y, m.v, theta)
	mix(m.x, m.y, m.v, usualTheta/(1+usualTheta))
	return true
}
