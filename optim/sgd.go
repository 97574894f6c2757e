package optim

import (
	"github.com/cocops/cocops/internal/base/state"
)

// NewSGD returns proximal stochastic gradient descent (Madeira, "COCO Denoiser", sections 2.1 and 2.2).
// With gradient g and step size η,
//
//	x = prox(x − η g).
//
// With exact gradients this is gradient descent, which converges on an L-smooth convex f for any η
// below 2/L.
//
// An update needs one Minibatch gradient and costs O(d).
func NewSGD(cfg Config) (Method, error) { return newSGD(cfg, Minibatch) }

func newSGD(cfg Config, kind Kind) (Method, error) {
	m := &sgd{iterate: newIterate(cfg)}
	m.kind = kind
	m.Fields = saved("sgd", m.x, &m.updates)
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
