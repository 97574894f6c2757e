package admm

import (
	"fmt"

	"github.com/cocops/cocops/optim"
)

// NewLocal returns consensus ADMM in which each shard solves its problem roughly, by a number of
// minibatch gradient steps. With the step size η and s = 1/(1/η + ρ), shard i starts from y = z and repeats
//
//	y = y − s (gᵢ(y) + ρ (y − z + uᵢ)),
//
// where gᵢ is the gradient of fᵢ on a fresh minibatch. Its last y is its new copy xᵢ. Then
//
//	z  = the prox of h/ρ at Σ pᵢ (xᵢ + uᵢ)
//	uᵢ = uᵢ + xᵢ − z.
//
// The model is z. With L the largest smoothness of any shard, η = 1/L and ρ = L/(4·steps) work well.
// The dual variables cancel the shards' disagreement, so on exact gradients the method reaches the optimum,
// which local steps alone do not.
//
// An update needs LocalSteps answers, and costs O(d) for each shard. It may be told the answers of only
// some shards. A late answer can still be used, since that shard's uᵢ has not moved.
func NewLocal(cfg Config, steps int) (optim.Method, error) {
	c, err := newCopies("local admm", cfg)
	if err != nil {
		return nil, err
	}
	if err := validateSteps(steps); err != nil {
		return nil, err
	}
	return local{c, steps}, nil
}

type local struct {
	*copies
	steps int
}

func (m local) Ask() []optim.Query {
	queries := m.localQueries(m.centralTerms, m.steps)
	for i := range queries {
		queries[i].Point = m.z
	}
	return queries
}

func (m local) Tell(answers []optim.Answer) bool {
	m.takeSolutions(answers)
	m.centralStep()
	m.dualStep(answers, 1)
	return true
}

// NewDecentralizedLocal is [NewDecentralized] with each shard's problem solved roughly. The shard starts
// from its copy xᵢ, and takes a number of minibatch gradient steps as in [NewLocal].
func NewDecentralizedLocal(cfg Config, graph Graph, steps int) (optim.Method, error) {
	exact, err := NewDecentralized(cfg, graph, false)
	if err != nil {
		return nil, err
	}
	if err := validateSteps(steps); err != nil {
		return nil, err
	}
	return decentralizedLocal{exact.(decentralized), steps}, nil
}

type decentralizedLocal struct {
	decentralized
	steps int
}

func (m decentralizedLocal) Ask() []optim.Query { return m.localQueries(m.neighbourTerms, m.steps) }

// localQueries is like proximalQueries, but asks for rough solutions. A step of η alone would diverge
// where rho is large, so rho shortens it.
func (c *copies) localQueries(terms func(i int, tilt []float64) (rho float64), steps int) []optim.Query {
	queries := c.proximalQueries(terms)
	for i := range queries {
		q := &queries[i]
		q.Kind, q.Steps = optim.LocalSteps, steps
		q.StepSize = 1 / (1/c.cfg.StepAt(c.updates+1) + q.Rho)
	}
	return queries
}

func validateSteps(steps int) error {
	if steps < 1 {
		return fmt.Errorf("a shard must take at least one local step, not %d", steps)
	}
	return nil
}
