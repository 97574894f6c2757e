package optim

import (
	"github.com/cocops/cocops/internal/state"
	"github.com/cocops/cocops/internal/vec"
)

// NewSGD returns proximal stochastic gradient descent. With gradient g and step size η,
//
//	x = prox(x − η g).
//
// An update costs O(d). On exact gradients of an L-smooth convex f, any η below 2/L converges.
func NewSGD(cfg Config) (Method, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	m := &sgd{iterate: newIterate(cfg)}
	m.Fields = state.Fields{state.Format{Name: "sgd", Version: 1}, m.x, &m.updates}
	return m, nil
}

type sgd struct {
	iterate
	state.Fields
}

func (m *sgd) Tell(answers []Answer) bool {
	step := m.nextStep()
	vec.AddScaled(m.x, -step, answers[0].Gradient)
	if m.cfg.Penalty != nil {
		m.cfg.Penalty.Prox(m.x, step)
	}
	return true
}
