package optim

import (
	"math"

	"github.com/cocops/cocops/internal/base/state"
	"github.com/cocops/cocops/internal/base/vec"
)

// NewAdaGradNorm returns AdaGrad with one step for all coordinates (Levy; Ward, Wu and Bottou):
//
//	Q = Q + ‖g‖²
//	x = prox(x − η g / √Q).
//
// η is a length, and works best near the distance to the minimiser.
func NewAdaGradNorm(cfg Config) (Method, error) {
	m := &adagradNorm{iterate: newIterate(cfg)}
	m.Fields = saved("adagrad-norm", m.x, &m.updates, &m.squares)
	return checked(m, cfg.Validate())
}

type adagradNorm struct {
	iterate
	state.Fields
	squares float64
}

func (m *adagradNorm) Tell(answers []Answer) bool {
	g, step := answers[0].Gradient, m.nextStep()
	if m.squares += vec.Dot(g, g); m.squares > 0 {
		step /= math.Sqrt(m.squares)
	}
	m.cfg.descend(m.x, m.x, g, step)
	return true
}
