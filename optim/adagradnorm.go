package optim

import (
	"math"

	"github.com/cocops/cocops/internal/base/state"
	"github.com/cocops/cocops/internal/base/vec"
)

// NewAdaGradNorm returns AdaGrad with one step for all coordinates (Levy; Ward, Wu and Bottou). With
// gradient g and step size η,
//
//	Q = Q + ‖g‖²
//	x = prox(x − η g / √Q).
//
// The sum Q starts at 0. Here η is a length, and works best near the distance to the minimiser.
//
// An update needs one Minibatch gradient and costs O(d).
func NewAdaGradNorm(cfg Config) (Method, error) {
	m := &adagradNorm{iterate: newIterate(cfg)}
	m.Fields = saved("adagrad-norm", m.x, &m.updates, &m.squareSum)
	return checked(m, cfg.Validate())
}

type adagradNorm struct {
	iterate
	state.Fields
	squareSum float64 // Q
}

func (m *adagradNorm) Tell(answers []Answer) bool {
	g := answers[0].Gradient
	m.squareSum += vec.Dot(g, g)

	step := m.nextStep()
	if m.squareSum > 0 {
		step /= math.Sqrt(m.squareSum)
	}
	m.cfg.descend(m.x, m.x, g, step)
	return true
}
