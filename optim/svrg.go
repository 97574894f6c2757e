package optim

import (
	"github.com/cocops/cocops/internal/base/state"
	"github.com/cocops/cocops/internal/base/vec"
)

// NewSVRG returns the stochastic variance-reduced gradient method (SVRG) of Johnson and Zhang, with the
// proximal step of Xiao and Zhang. For n parts, it works in epochs of 2n updates. An epoch begins by
// taking the model as its anchor, and asking for the exact gradient G there. With step size η, and the
// gradient function gᵢ of a random part i, an update is
//
//	x = prox(x − η (gᵢ(x) − gᵢ(anchor) + G)).
//
// The method converges linearly on a strongly convex f. Unlike [NewSAGA], it keeps no table.
//
// An update needs two Part gradients and costs O(d). An epoch also needs one Exact query.
func NewSVRG(cfg PartsConfig) (Method, error) {
	dim := len(cfg.Start)
	m := &svrg{
		iterate:        newIterate(cfg.Config),
		parts:          cfg,
		anchor:         make([]float64, dim),
		anchorGradient: make([]float64, dim),
		direction:      make([]float64, dim),
	}
	m.Fields = saved("svrg", m.x, m.anchor, m.anchorGradient, m.direction, &m.updates, &m.phase)
	return checked(m, cfg.Validate())
}

// The phases of SVRG, named for what it asks next. Their numbers are saved.
const (
	wholeAtAnchor = iota
	partAtAnchor
	partAtModel
)

type svrg struct {
	iterate
	state.Fields
	parts PartsConfig

	anchor         []float64
	anchorGradient []float64 // G
	direction      []float64 // G − gᵢ(anchor), until gᵢ(x) is added
	phase          int
}

func (m *svrg) Ask() []Query {
	switch m.phase {
	case wholeAtAnchor:
		return ask(Exact, m.x)
	case partAtAnchor:
		return m.parts.askPart(m.updates, m.anchor)
	default:
		return m.parts.askPart(m.updates, m.x)
	}
}

func (m *svrg) Tell(answers []Answer) bool {
	g := answers[0].Gradient
	switch m.phase {
	case wholeAtAnchor:
		copy(m.anchor, m.x)
		copy(m.anchorGradient, g)
		m.phase = partAtAnchor
		return false

	case partAtAnchor:
		subtract(m.direction, m.anchorGradient, g)
		m.phase = partAtModel
		return false

	default:
		vec.AddScaled(m.direction, 1, g)
		m.cfg.descend(m.x, m.x, m.direction, m.nextStep())

		epochLength := 2 * m.parts.Parts
		if m.updates%epochLength == 0 {
			m.phase = wholeAtAnchor
		} else {
			m.phase = partAtAnchor
		}
		return true
	}
}
