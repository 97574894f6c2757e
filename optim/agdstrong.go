package optim

import (
	"math"
	"slices"

	"github.com/cocops/cocops/internal/base/state"
)

// NewStrongAGDPlus returns μAGD+, by Cohen, Diakonikolas and Orecchia, for a μ-strongly convex f.
// With L = 1/η, θ = √(μ/L) and the gradient g at x,
//
//	x = (y + θ v)/(1 + θ)
//	w = (1 − θ) w + θ (μ x − g),  c = (1 − θ) c + θ μ
//	v = the prox of h/c at w/c
//	y = (1 − θ) y + θ v,
//
// except that the first update sets w = L x − g, c = L and y = v. That is the paper's lower bound
// divided by its weight A, which would overflow. The gap falls by 1 − θ an update. It takes no schedule.
func NewStrongAGDPlus(cfg Config, mu float64) (Method, error) {
	start := func() []float64 { return slices.Clone(cfg.Start) }
	m := &strongAGDPlus{iterate: newIterate(cfg), mu: mu, w: start(), v: start(), y: start()}
	m.Fields = saved("agd-plus-strong", m.x, m.w, m.y, &m.c)
	return checked(m, cfg.validateMu(mu))
}

type strongAGDPlus struct {
	iterate
	state.Fields
	mu, c   float64
	w, v, y []float64
}

func (m *strongAGDPlus) Model() []float64 { return m.y }

func (m *strongAGDPlus) Tell(answers []Answer) bool {
	steady := math.Sqrt(m.mu * m.cfg.Step)
	theta, mu := steady, m.mu
	if m.c == 0 {
		theta, mu = 1, 1/m.cfg.Step
	}
	m.c = float64((1-theta)*m.c) + float64(theta*mu)
	for i, g := range answers[0].Gradient {
		m.w[i] = float64((1-theta)*m.w[i]) + float64(theta*(float64(mu*m.x[i])-g))
		m.v[i] = m.w[i] / m.c
	}
	m.cfg.prox(m.v, 1/m.c)
	mix(m.y, m.y, m.v, theta)
	mix(m.x, m.y, m.v, steady/(1+steady))
	return true
}
