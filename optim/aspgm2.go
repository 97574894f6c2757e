package optim

import (
	"cmp"
	"math"
)

// NewASPGM2 returns the accelerated stochastic proximal gradient method of Hu, Kwok and Pan, which need
// not know the length of its run. At update k, counted from 0, with L = 1/η and the gradient g at x,
//
//	x = (1 − α) y + α z
//	y = prox(x − g/γ)
//	z = z − (γ (x − y) + μ (z − x))/(γ α + μ).
//
// The model is y. The sequences α and γ depend on the strong convexity μ:
//
//   - With μ = 0, α = 2/(k + 2) and γ = L + c (k + 1)^1.5, where c is the damping. The expected gap is
//     O(L/k² + 1/√k).
//   - With μ > 0, α = √(λ + λ²/4) − λ/2 and γ = L + μ/λ, where λ is the product of the earlier 1 − α.
//     The first update has α = 1, and is left out of that product. The damping is not used, and the
//     expected gap is O(L/k² + 1/(μk)).
//
// An update needs one Minibatch gradient and costs O(d). The method needs 0 ≤ μ ≤ 1/η, and ignores the
// schedule.
func NewASPGM2(cfg Config, damping, mu float64) (Method, error) {
	m := &aspgm2{aspgm: newASPGM("aspgm2", cfg), damping: damping, mu: mu, lambda: 1}
	m.Fields = append(m.Fields, &m.lambda)

	if mu != 0 {
		return checked(m, cfg.validateMu(mu))
	}
	return checked(m, cmp.Or(validateDamping(damping), cfg.Validate()))
}

type aspgm2 struct {
	*aspgm
	damping, mu, lambda float64
}

func (m *aspgm2) Tell(answers []Answer) bool {
	gamma, nextAlpha := m.advanceSequences()
	m.cfg.descend(m.y, m.x, answers[0].Gradient, 1/gamma)

	divisor := float64(gamma*m.alpha) + m.mu
	for i, x := range m.x {
		m.z[i] -= (float64(gamma*(x-m.y[i])) + float64(m.mu*(m.z[i]-x))) / divisor
	}

	m.finishUpdate(nextAlpha)
	return true
}

// advanceSequences returns γ for this update and α for the next, and moves λ on.
func (m *aspgm2) advanceSequences() (gamma, nextAlpha float64) {
	if m.mu == 0 {
		gamma = 1/m.cfg.Step + float64(m.damping*powThreeHalves(m.updates+1))
		return gamma, 2 / float64(m.updates+3)
	}

	gamma = 1/m.cfg.Step + m.mu/m.lambda
	if m.updates > 0 {
		m.lambda *= 1 - m.alpha
	}
	return gamma, math.Sqrt(m.lambda+float64(m.lambda*m.lambda/4)) - float64(m.lambda/2)
}
