package optim

import (
	"slices"

	"github.com/cocops/cocops/internal/base/state"
	"github.com/cocops/cocops/internal/base/vec"
)

// NewThreeOperator returns the splitting of Davis and Yin, which minimises f + h + other from the
// two penalties' own proximal operators. With the gradient g at x,
//
//	x = the prox of ηh at z
//	z = z − x + the prox of η·other at 2x − z − η g.
//
// When the schedule changes η, z − x is scaled with it, as Yurtsever, Vũ and Cevher do for noisy
// gradients. Any η below 2/L converges. The model is x: it obeys h, and other only in the limit.
// The method is a [Reporter] of splitting_residual, the length of the last move of z.
func NewThreeOperator(cfg Config, other Penalty) (Method, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	m := &threeOperator{iterate: newIterate(cfg), other: Config{Penalty: other}, z: slices.Clone(cfg.Start), reflected: slices.Clone(cfg.Start)}
	m.Fields = saved("three-operator", m.x, m.z, &m.updates, &m.residual)
	cfg.prox(m.x, cfg.StepAt(1))
	return m, nil
}

type threeOperator struct {
	iterate
	state.Fields
	other        Config
	z, reflected []float64
	residual     float64
}

var _ Reporter = (*threeOperator)(nil)

func (m *threeOperator) Tell(answers []Answer) bool {
	step := m.nextStep()
	mix(m.reflected, m.z, m.x, 2)
	m.other.descend(m.reflected, m.reflected, answers[0].Gradient, step)
	m.residual = vec.Distance(m.reflected, m.x)
	vec.AddScaledDifference(m.z, 1, m.reflected, m.x)
	copy(m.x, m.z)
	m.cfg.prox(m.x, step)
	mix(m.z, m.x, m.z, m.cfg.StepAt(m.updates+1)/step)
	return true
}

func (m *threeOperator) Report() []Metric { return []Metric{{"splitting_residual", m.residual}} }
