package admm

import (
	"github.com/cocops/cocops/optim"
)

// NewMultipliers returns the method of multipliers, by Hestenes and Powell. It minimises the augmented
// Lagrangian over the copies xᵢ and the model z together, by repeating the update
//
//	xᵢ = argmin fᵢ(x) + ρ/2 ‖x − z + uᵢ‖²
//	z  = the prox of h/ρ at Σ pᵢ (xᵢ + uᵢ).
//
// Only when z has settled does it take the dual step uᵢ = uᵢ + xᵢ − z, which [NewExact] takes in every
// update. Settled means that z moved by at most a hundredth of the primal residual, or that 100 updates
// have passed since the last dual step.
//
// An update needs a Proximal solution from every shard, and costs O(d) for each. Config.Step must be
// positive, but is not used. The method also reports dual_steps.
func NewMultipliers(cfg Config) (optim.Method, error) {
	c, err := newCopies("multipliers", cfg)
	if err != nil {
		return nil, err
	}
	m := &multipliers{copies: c}
	c.Fields = append(c.Fields, &m.innerUpdates, &m.dualSteps)
	return m, nil
}

const (
	settledFraction = 0.01 // of the primal residual
	maxInnerUpdates = 100
)

type multipliers struct {
	*copies
	innerUpdates int // since the last dual step
	dualSteps    int
}

func (m *multipliers) Ask() []optim.Query { return m.proximalQueries(m.centralTerms) }

func (m *multipliers) Tell(answers []optim.Answer) bool {
	m.takeSolutions(answers)
	m.centralStep()
	m.innerUpdates++

	if m.innerUpdates == maxInnerUpdates || m.lastMove() <= settledFraction*m.primalResidual() {
		m.dualStep(answers, 1)
		m.dualSteps++
		m.innerUpdates = 0
	}
	return true
}

func (m *multipliers) Report() []optim.Metric {
	return append(m.copies.Report(), optim.Metric{Name: "dual_steps", Value: float64(m.dualSteps)})
}
