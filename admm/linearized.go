package admm

import (
	"github.com/cocops/cocops/optim"
)

// NewLinearized returns consensus ADMM (Royer, chapter 5) with each shard's loss replaced by its tangent
// at xᵢ plus ‖x − xᵢ‖²/(2η). A shard's problem then has a closed form. With the gradient gᵢ at the copy
// xᵢ, the step size η and the scaled dual variables uᵢ,
//
//	xᵢ = (xᵢ/η − gᵢ + ρ (z − uᵢ)) / (1/η + ρ)
//	z  = the prox of h/ρ at Σ pᵢ (xᵢ + uᵢ)
//	uᵢ = uᵢ + xᵢ − z.
//
// The model is z. The choice 1/η = ρ = L/2 works well, where L is the largest smoothness of any shard.
//
// An update needs Minibatch gradients, and costs O(d) for each shard. It may be told the answers of only
// some shards. The other shards keep their xᵢ and uᵢ, so their queries stay valid.
func NewLinearized(cfg Config) (optim.Method, error) {
	c, err := newCopies("linearized admm", cfg)
	if err != nil {
		return nil, err
	}
	return linearized{c}, nil
}

type linearized struct{ *copies }

func (m linearized) Ask() []optim.Query { return m.gradientQueries() }

func (m linearized) Tell(answers []optim.Answer) bool {
	m.updates++

	// The formula for xᵢ is a gradient step on fᵢ(x) + ρ/2 ‖x − z + uᵢ‖², of size 1/(1/η + ρ).
	step := 1 / (1/m.cfg.StepAt(m.updates) + m.rho)
	for _, answer := range answers {
		s := m.shards[answer.Shard]
		for j, g := range answer.Gradient {
			pull := float64(m.rho * (s.x[j] - m.z[j] + s.dual[j]))
			s.x[j] -= float64(step * (g + pull))
		}
	}

	m.centralStep()
	m.dualStep(answers, 1)
	return true
}
