package optim

import (
	"github.com/cocops/cocops/internal/base/state"
	"github.com/cocops/cocops/internal/base/vec"
)

// NewSVRG returns the stochastic variance-reduced gradient of Johnson and Zhang, with the proximal
// step of Xiao and Zhang. Every 2n updates, for n parts, it takes the model as its anchor, and asks
// for the Exact gradient G there. An update asks about one part at the anchor and at x, and then
//
//	x = prox(x − η (g(x) − g(anchor) + G)).
//
// It converges linearly on a strongly convex f, and keeps no table.
func NewSVRG(cfg PartsConfig) (Method, error) {
	dim := len(cfg.Start)
	m := &svrg{iterate: newIterate(cfg.Config), parts: cfg, anchor: make([]float64, dim), whole: make([]float64, dim), direction: make([]float64, dim)}
	m.Fields = saved("svrg", m.x, m.anchor, m.whole, m.direction, &m.updates, &m.phase)
	return checked(m, cfg.Validate())
}

// What SVRG asks for next.
const (
	wholeAtAnchor = iota
	partAtAnchor
	partAtModel
)

type svrg struct {
	iterate
	state.Fields
	parts                    PartsConfig
	anchor, whole, direction []float64
	phase                    int
}

func (m *svrg) Ask() []Query {
	switch m.phase {
	case wholeAtAnchor:
		return ask(Exact, m.x)
	case partAtAnchor:
		return m.parts.draw(m.updates, m.anchor)
	}
	return m.parts.draw(m.updates, m.x)
}

func (m *svrg) Tell(answers []Answer) bool {
	switch g := answers[0].Gradient; m.phase {
	case wholeAtAnchor:
		copy(m.anchor, m.x)
		copy(m.whole, g)
	case partAtAnchor:
		difference(m.direction, m.whole, g)
	default:
		vec.AddScaled(m.direction, 1, g)
		m.cfg.descend(m.x, m.x, m.direction, m.nextStep())
		if m.phase = partAtAnchor; m.updates%(2*m.parts.Parts) == 0 {
			m.phase = wholeAtAnchor
		}
		return true
	}
	m.phase++
	return false
}
