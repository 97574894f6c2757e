package optim

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cocops/cocops/internal/base/state"
	"github.com/cocops/cocops/internal/base/vec"
)

// NewASPGM1 returns Lan's accelerated stochastic approximation, for a run of n updates. At update k,
// counted from 0, with L = 1/η, α = 2/(k + 2) and the gradient g at x,
//
//	x = (1 − α) y + α z
//	z = prox(z − s g),  s = 1/(α (2L + c n^1.5))
//	y = (1 − α) y + α z.
//
// The model is y. With the damping c near the gradients' error over the distance to the minimiser,
// its expected gap at the end is O(L/n² + 1/√n). It takes no schedule.
func NewASPGM1(cfg Config, damping float64, n int) (Method, error) {
	m := &aspgm1{coupled: newCoupled("aspgm1", cfg), divisor: 2/cfg.Step + float64(damping*threeHalves(n))}
	return checked(m, cmp.Or(validateDamping(damping), cfg.Validate()))
}

func threeHalves(n int) float64 { return float64(n) * math.Sqrt(float64(n)) }

func validateDamping(damping float64) error {
	if !vec.Finite(damping) || damping < 0 {
		return fmt.Errorf("the damping is %v; it must be finite and not negative", damping)
	}
	return nil
}

// coupled is the three sequences of both ASPGMs.
type coupled struct {
	iterate
	state.Fields
	y, z  []float64
	alpha float64
}

func newCoupled(name string, cfg Config) *coupled {
	m := &coupled{iterate: newIterate(cfg), y: slices.Clone(cfg.Start), z: slices.Clone(cfg.Start), alpha: 1}
	m.Fields = saved(name, m.x, m.y, m.z, &m.alpha, &m.updates)
	return m
}

func (m *coupled) Model() []float64 { return m.y }

// next counts an update, and moves x by the next α.
func (m *coupled) next(alpha float64) {
	m.updates, m.alpha = m.updates+1, alpha
	mix(m.x, m.y, m.z, alpha)
}

type aspgm1 struct {
	*coupled
	divisor float64
}

func (m *aspgm1) Tell(answers []Answer) bool {
	m.cfg.descend(m.z, m.z, answers[0].Gradient, 1/(m.alpha*m.divisor))
	mix(m.y, m.y, m.z, m.alpha)
	m.next(2 / float64(m.updates+3))
	return true
}
