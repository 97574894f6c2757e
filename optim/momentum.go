package optim

import (
	"fmt"
	"slices"

	"github.com/cocops/cocops/internal/base/state"
)

// NewMomentum returns Polyak's heavy ball:
//
//	x = prox(x − η g + β (x − the x before)).
//
// On a quadratic, the best η and β give the rate 1 − 2/√(L/μ). On other functions they may not converge.
func NewMomentum(cfg Config, beta float64) (Method, error) {
	if !(beta >= 0 && beta < 1) {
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
	previous []float64
}

func (m *momentum) Tell(answers []Answer) bool {
	for i, x := range m.x {
		m.x[i], m.previous[i] = x+float64(m.beta*(x-m.previous[i])), x
	}
	m.cfg.descend(m.x, m.x, answers[0].Gradient, m.nextStep())
	return true
}
