package optim

import (
	"fmt"
	"slices"

	"github.com/cocops/cocops/internal/base/state"
)

// NewMomentum returns Polyak's heavy ball method. With gradient g, step size η and the previous
// iterate x₋,
//
//	x = prox(x − η g + β (x − x₋)).
//
// The momentum β is beta, in [0, 1). On a quadratic, the best η and β shrink the error by about the
// factor 1 − 2/√(L/μ) in each update. On other functions, the same η and β may not converge.
//
// An update needs one Minibatch gradient and costs O(d).
func NewMomentum(cfg Config, beta float64) (Method, error) {
	if !isDecayRate(beta) {
		return nil, fmt.Errorf("beta is %v; it must lie in [0, 1)", beta)
	}

	m := &momentum{iterate: newIterate(cfg), beta: beta, previous: slices.Clone(cfg.Start)}
	m.Fields = saved("momentum", m.x, m.previous, &m.updates)
	return checked(m, cfg.Validate())
}

type momentum struct {
	iterate
	state.Fields
	beta     float64
	previous []float64 // x₋
}

func (m *momentum) Tell(answers []Answer) bool {
	for i, x := range m.x {
		m.x[i] = x + float64(m.beta*(x-m.previous[i]))
		m.previous[i] = x
	}
	m.cfg.descend(m.x, m.x, answers[0].Gradient, m.nextStep())
	return true
}
