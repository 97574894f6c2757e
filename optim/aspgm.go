package optim

import (
	"fmt"
	"math"
	"slices"

	"github.com/cocops/cocops/internal/base/state"
	"github.com/cocops/cocops/internal/base/vec"
)

// aspgm is what the two accelerated stochastic proximal gradient methods (ASPGM) share. Both ask for a
// gradient at x = (1 − α) y + α z, and offer y as their model.
type aspgm struct {
	iterate
	state.Fields
	y, z  []float64
	alpha float64 // α of the update that is under way
}

func newASPGM(name string, cfg Config) *aspgm {
	m := &aspgm{iterate: newIterate(cfg), y: slices.Clone(cfg.Start), z: slices.Clone(cfg.Start), alpha: 1}
	m.Fields = saved(name, m.x, m.y, m.z, &m.alpha, &m.updates)
	return m
}

func (m *aspgm) Model() []float64 { return m.y }

// finishUpdate counts an update, and places x for the next update.
func (m *aspgm) finishUpdate(nextAlpha float64) {
	m.updates++
	m.alpha = nextAlpha
	mix(m.x, m.y, m.z, nextAlpha)
}

// powThreeHalves returns n^1.5.
func powThreeHalves(n int) float64 { return float64(n) * math.Sqrt(float64(n)) }

func validateDamping(damping float64) error {
	if !vec.Finite(damping) || damping < 0 {
		return fmt.Errorf("the damping is %v; it must be finite and not negative", damping)
	}
	return nil
}
