package optim

import (
	"github.com/cocops/cocops/internal/base/state"
)

// NewSGD returns proximal stochastic gradient descent. With gradient g and step size η,
//
//	x = prox(x − η g).
//
// An update costs O(d). On exact gradients of an L-smooth convex f, any η below 2/L converges.
func NewSGD(cfg Config) (Method, error) { return newSGD(cfg, Minibatch) }

func newSGD(cfg Config, kind Kind) (Method, error) {
	m := &sgd{iterate: newIterate(cfg)}
	m.kind, m.Fields = kind, saved("sgd", m.x, &m.updates)
	return checked(m, cfg.Validate())
}

type sgd struct {
	iterate
	state.Fields
}

func (m *sgd) Tell(answers []Answer) bool {
	m.cfg.descend(m.x, m.x, answers[0].Gradient, m.nextStep())
	return true
}
