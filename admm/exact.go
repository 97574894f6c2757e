package admm

import (
	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/optim"
)

// NewExact returns consensus ADMM as Boyd, Parikh, Chu, Peleato and Eckstein give it. Each shard solves
//
//	xᵢ = argmin fᵢ(x) + ρ/2 ‖x − z + uᵢ‖²,
//
// and z and uᵢ move as in [NewLinearized]. Every shard must answer. It converges for any ρ, and does
// not use the step.
//
// With balance, ρ doubles or halves when one residual is over ten times the other, each taken
// relative to the size of its variable, as Wohlberg advises. That ends after 200 updates, so that the
// proof for a fixed ρ applies. The method also reports rho.
func NewExact(cfg Config, balance bool) (optim.Method, error) {
	c, err := newCopies("exact admm", cfg)
	if err != nil {
		return nil, err
	}
	c.Fields = append(c.Fields, &c.rho)
	return exact{c, balance, cfg.Rho}, nil
}

const (
	balancedUpdates = 200
	// maxRhoChange keeps the shards' problems well posed where one residual is always zero.
	maxRhoChange = 1000
)

type exact struct {
	*copies
	balance  bool
	firstRho float64
}

func (m exact) Ask() []optim.Query { return m.solves(m.towardsCentre) }

// towardsCentre sets the terms of ρ/2 ‖x − z + uᵢ‖².
func (c *copies) towardsCentre(i int, tilt []float64) float64 {
	clear(tilt)
	vec.AddScaledDifference(tilt, c.rho, c.z, c.shards[i].u)
	return c.rho
}

func (m exact) Tell(answers []optim.Answer) bool {
	m.takeSolutions(answers)
	m.gather()
	if m.ascend(answers, 1); !m.balance || m.updates > balancedUpdates {
		return true
	}
	// Each residual is multiplied by the other's scale, since either scale may be zero.
	primal := m.primalResidual() * m.rootMean(func(s shard) float64 { return vec.Dot(s.u, s.u) })
	dual := vec.Distance(m.z, m.previous) * max(vec.Norm(m.z), m.rootMean(func(s shard) float64 { return vec.Dot(s.x, s.x) }))
	factor := 1.0
	if primal > 10*dual && m.rho < maxRhoChange*m.firstRho {
		factor = 2
	} else if dual > 10*primal && m.rho > m.firstRho/maxRhoChange {
		factor = 0.5
	}
	m.rho *= factor
	for _, s := range m.shards {
		vec.Scale(s.u, 1/factor)
	}
	return true
}

func (m exact) Report() []optim.Metric {
	return append(m.copies.Report(), optim.Metric{Name: "rho", Value: m.rho})
}
