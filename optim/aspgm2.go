package optim

import (
	"cmp"
	"math"
)

// NewASPGM2 returns the accelerated stochastic method of Hu, Kwok and Pan, which need not know the
// length of its run. At update k, counted from 0, with L = 1/η and the gradient g at x,
//
//	x = (1 − α) y + α z
//	y = prox(x − g/γ)
//	z = z − (γ (x − y) + μ (z − x))/(γ α + μ).
//
// With μ = 0, α = 2/(k + 2) and γ = L + c (k + 1)^1.5 for the damping c, and the expected gap of y is
// O(L/k² + 1/√k). With μ > 0 the damping is not used: γ = L + μ/λ and α = √(λ + λ²/4) − λ/2, where λ
// is the product of the earlier 1 − α, and the gap is O(L/k² + 1/(μk)). It takes no schedule.
func NewASPGM2(cfg Config, damping, mu float64) (Method, error) {
	m := &aspgm2{coupled: newCoupled("aspgm2", cfg), damping: damping, mu: mu, lambda: 1}
	if m.Fields = append(m.Fields, &m.lambda); mu != 0 {
		return checked(m, cfg.validateMu(mu))
	}
	return checked(m, cmp.Or(validateDamping(damping), cfg.Validate()))
}

type aspgm2 struct {
	*coupled
	damping, mu, lambda float64
}

func (m *aspgm2) Tell(answers []Answer) bool {
	gamma, alpha := 1/m.cfg.Step+float64(m.damping*threeHalves(m.updates+1)), 2/float64(m.updates+3)
	if m.mu > 0 {
		if gamma = 1/m.cfg.Step + m.mu/m.lambda; m.updates > 0 {
			m.lambda *= 1 - m.alpha
		}
		alpha = math.Sqrt(m.lambda+float64(m.lambda*m.lambda/4)) - float64(m.lambda/2)
	}
	m.cfg.descend(m.y, m.x, answers[0].Gradient, 1/gamma)
	divisor := float64(gamma*m.alpha) + m.mu
	for i, x := range m.x {
		m.z[i] -= (float64(gamma*(x-m.y[i])) + float64(m.mu*(m.z[i]-x))) / divisor
	}
	m.next(alpha)
	return true
}
