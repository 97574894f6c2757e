package optim

import (
	"slices"

	"github.com/cocops/cocops/internal/base/state"
	"github.com/cocops/cocops/internal/base/vec"
)

// NewThreeOperator returns the three-operator splitting of Davis and Yin. It minimises f + h + other,
// and needs only the proximal operator of each penalty, not of their sum. With step size η and the
// gradient g at x,
//
//	x = the prox of η·h at z
//	y = the prox of η·other at 2x − z − η g
//	z = z + y − x.
//
// Any η below 2/L converges. When the schedule changes η, z − x is scaled with it, as Yurtsever, Vũ and
// Cevher do for noisy gradients. The model is x. It always obeys h, but obeys other only in the limit.
//
// An update needs one Minibatch gradient and costs O(d). The method is a [Reporter] of
// splitting_residual, which is ‖y − x‖.
func NewThreeOperator(cfg Config, other Penalty) (Method, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}

	m := &threeOperator{
		iterate: newIterate(cfg),
		other:   Config{Penalty: other},
		y:       make([]float64, len(cfg.Start)),
		z:       slices.Clone(cfg.Start),
	}
	m.Fields = saved("three-operator", m.x, m.z, &m.updates, &m.residual)
	cfg.prox(m.x, cfg.StepAt(1))
	return m, nil
}

type threeOperator struct {
	iterate
	state.Fields
	other    Config // holds only the second penalty, so that descend can apply it
	y, z     []float64
	residual float64
}

var _ Reporter = (*threeOperator)(nil)

func (m *threeOperator) Tell(answers []Answer) bool {
	step := m.nextStep()
	mix(m.y, m.z, m.x, 2) // 2x − z
	m.other.descend(m.y, m.y, answers[0].Gradient, step)

	m.residual = vec.Distance(m.y, m.x)
	vec.AddScaledDifference(m.z, 1, m.y, m.x)

	// Place x for the next update, and scale z − x to that update's step.
	copy(m.x, m.z)
	m.cfg.prox(m.x, step)
	mix(m.z, m.x, m.z, m.cfg.StepAt(m.updates+1)/step)
	return true
}

func (m *threeOperator) Report() []Metric {
	return []Metric{{Name: "splitting_residual", Value: m.residual}}
}
