package optim

import (
	"github.com/cocops/cocops/internal/base/vec"
)

// NewAXGD returns the accelerated extra-gradient method of Diakonikolas and Orecchia. In the terms
// of [NewAGDPlus], the gradient at x only predicts y, and the one at that y is what goes into the sum.
// An update thus takes two gradients.
func NewAXGD(cfg AGDConfig) (Method, error) {
	m, predicted := newAveraging("axgd", cfg), false
	m.Fields = append(m.Fields, &predicted)
	m.update = func(a Answer) bool {
		if predicted = !predicted; !predicted {
			copy(m.y, m.x)
			m.accumulate(a)
			return true
		}
		vec.AddScaled(difference(m.v, m.origin, m.sum), -m.weight, a.Gradient)
		cfg.prox(m.v, m.weights)
		mix(m.x, m.y, m.v, m.weight/m.weights)
		return false
	}
	return m.finish()
}
