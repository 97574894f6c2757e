package admm

import (
	"github.com/cocops/cocops/optim"
)

// NewLinearized returns consensus ADMM with each shard's loss replaced by its tangent, so that it
// needs only minibatch gradients. With gradient gᵢ at xᵢ, step size η and scaled duals uᵢ,
//
//	xᵢ = (xᵢ/η − gᵢ + ρ (z − uᵢ)) / (1/η + ρ)
//	z  = prox of h/ρ at Σ pᵢ (xᵢ + uᵢ)
//	uᵢ = uᵢ + xᵢ − z.
//
// The model is z. Only the shards that answered update xᵢ and uᵢ; the others' queries stand.
// An update costs O(d) a shard. 1/η = ρ = L/2, with L the largest among the shards, works well.
func NewLinearized(cfg Config) (optim.Method, error) {
	c, err := newCopies("linearized admm", cfg)
	if err != nil {
		return nil, err
	}
	return linearized{c}, nil
}

type linearized struct{ *copies }

func (m linearized) Ask() []optim.Query { return m.gradients() }

func (m linearized) Tell(answers []optim.Answer) bool {
	m.updates++
	step := 1 / (1/m.cfg.StepAt(m.updates) + m.rho)
	for _, answer := range answers {
		s := m.shards[answer.Shard]
		for j, g := range answer.Gradient {
			s.x[j] -= float64(step * (g + float64(m.rho*(s.x[j]-m.z[j]+s.u[j]))))
		}
	}
	m.gather()
	m.ascend(answers, 1)
	return true
}
