package optim

import (
	"math"
	"slices"

	"github.com/cocops/cocops/internal/base/state"
)

// NewStrongAGDPlus returns μAGD+, by Cohen, Diakonikolas and Orecchia: AGD+ for a μ-strongly convex f.
// With L = 1/η and the gradient g at x,
//
//	θ = the positive root of L θ² = (1 − θ) c + θ μ
//	x = y + θc/(c + θμ) (v − y)
//	w = (1 − θ) w + θ (μ x − g)
//	c = (1 − θ) c + θ μ
//	v = the prox of h/c at w/c
//	y = (1 − θ) y + θ v.
//
// The first update instead sets w = L x − g, c = L and y = v. Together w and c describe the quadratic
// c/2 ‖x‖² − wᵀx. Up to a constant, this is the paper's lower bound on f divided by its total weight A,
// which would overflow. The x step is the one for which, without a penalty, the new y is x − ηg.
//
// The paper keeps θ at √(μ/L), which hardly moves y when μ/L is tiny. The θ above, from Nesterov's
// estimate sequences, starts at 0.62 and falls towards √(μ/L). The model is y. After k updates with exact
// gradients, its gap is at most
//
//	(L − μ)/2 ‖x₀ − x*‖² · min((1 − √(μ/L))ᵏ⁻¹, 4/(k + 1)²).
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
	// The first update is the usual one with θ = 1 and L in place of μ.
	theta, mu := 1.0, 1/m.cfg.Step
	if m.c > 0 {
		theta, mu = m.nextTheta(), m.mu
	}

	m.c = float64((1-theta)*m.c) + float64(theta*mu)
	for i, g := range answers[0].Gradient {
		m.w[i] = float64((1-theta)*m.w[i]) + float64(theta*(float64(mu*m.x[i])-g))
		m.v[i] = m.w[i] / m.c
	}
	m.cfg.prox(m.v, 1/m.c)
	mix(m.y, m.y, m.v, theta)

	next := m.nextTheta()
	mix(m.x, m.y, m.v, next*m.c/(m.c+float64(next*m.mu)))
	return true
}

// nextTheta solves L θ² = (1 − θ) c + θ μ. Since c is at least μ, this form of the root does not cancel.
func (m *strongAGDPlus) nextTheta() float64 {
	cOverL := m.c * m.cfg.Step
	excess := float64((m.c - m.mu) * m.cfg.Step)
	return 2 * cOverL / (excess + math.Sqrt(float64(excess*excess)+float64(4*cOverL)))
}
