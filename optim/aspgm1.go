package optim

import (
	"cmp"
)

// NewASPGM1 returns an accelerated stochastic proximal gradient method for a run of n updates: Lan's
// accelerated stochastic approximation. At update k, counted from 0, with L = 1/η, α = 2/(k + 2), the
// damping c and the gradient g at x,
//
//	x = (1 − α) y + α z
//	s = 1/(α (2L + c n^1.5))
//	z = prox(z − s g)
//	y = (1 − α) y + α z.
//
// The model is y. Choose c near the error of a gradient divided by the distance to the minimiser. The
// expected gap at the end is then O(L/n² + 1/√n).
//
// An update needs one Minibatch gradient and costs O(d). The method ignores the schedule.
func NewASPGM1(cfg Config, damping float64, n int) (Method, error) {
	m := &aspgm1{
		aspgm:   newASPGM("aspgm1", cfg),
		divisor: 2/cfg.Step + float64(damping*powThreeHalves(n)),
	}
	return checked(m, cmp.Or(validateDamping(damping), cfg.Validate()))
}

type aspgm1 struct {
	*aspgm
	divisor float64 // 2L + c n^1.5
}

func (m *aspgm1) Tell(answers []Answer) bool {
	m.cfg.descend(m.z, m.z, answers[0].Gradient, 1/(m.alpha*m.divisor))
	mix(m.y, m.y, m.z, m.alpha)
	m.finishUpdate(2 / float64(m.updates+3))
	return true
}
