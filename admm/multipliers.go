package admm

import (
	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/optim"
)

// NewMultipliers returns the method of multipliers, by Hestenes and Powell. It minimises the augmented
// Lagrangian over the xᵢ and z together before each step of the duals, where [NewExact] takes one
// turn at each. An update is one such turn. The duals move once z has moved by less than a
// hundredth of the primal residual, or after 100 turns. The method also reports dual_steps.
func NewMultipliers(cfg Config) (optim.Method, error) {
	c, err := newCopies("multipliers", cfg)
	if err != nil {
		return nil, err
	}
	m := &multipliers{copies: c}
	c.Fields = append(c.Fields, &m.turns, &m.dualSteps)
	return m, nil
}

const settled, maxTurns = 0.01, 100

type multipliers struct {
	*copies
	turns, dualSteps int
}

func (m *multipliers) Ask() []optim.Query { return m.solves(m.towardsCentre) }

func (m *multipliers) Tell(answers []optim.Answer) bool {
	m.takeSolutions(answers)
	m.gather()
	if m.turns++; m.turns == maxTurns || vec.Distance(m.z, m.previous) <= settled*m.primalResidual() {
		m.ascend(answers, 1)
		m.turns, m.dualSteps = 0, m.dualSteps+1
	}
	return true
}

func (m *multipliers) Report() []optim.Metric {
	return append(m.copies.Report(), optim.Metric{Name: "dual_steps", Value: float64(m.dualSteps)})
}
