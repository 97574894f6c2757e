package admm

import (
	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/optim"
)

// NewExact returns consensus ADMM as Boyd, Parikh, Chu, Peleato and Eckstein give it. With the copies xᵢ
// and the scaled dual variables uᵢ,
//
//	xᵢ = argmin fᵢ(x) + ρ/2 ‖x − z + uᵢ‖²
//	z  = the prox of h/ρ at Σ pᵢ (xᵢ + uᵢ)
//	uᵢ = uᵢ + xᵢ − z.
//
// The model is z. The method converges for any ρ.
//
// If balance is true, ρ doubles when the primal residual is over ten times the dual residual, and halves
// in the opposite case. Each residual is taken relative to the size of its variable, as Wohlberg
// advises. Balancing ends after 200 updates, so that the proof for a fixed ρ applies.
//
// An update needs a Proximal solution from every shard, and costs O(d) for each. Config.Step must be
// positive, but is not used. The method also reports rho.
func NewExact(cfg Config, balance bool) (optim.Method, error) {
	c, err := newCopies("exact admm", cfg)
	if err != nil {
		return nil, err
	}
	c.Fields = append(c.Fields, &c.rho)
	return exact{copies: c, balance: balance, firstRho: cfg.Rho}, nil
}

const (
	// balancedUpdates is the number of updates after which ρ stays fixed.
	balancedUpdates = 200
	// maxImbalance is the ratio between the residuals above which ρ changes.
	maxImbalance = 10
	// maxRhoChange is the factor from its first value at which ρ stops growing or shrinking. It keeps
	// the shards' problems well posed when one residual is always zero.
	maxRhoChange = 1000
)

type exact struct {
	*copies
	balance  bool
	firstRho float64
}

func (m exact) Ask() []optim.Query { return m.proximalQueries(m.centralTerms) }

func (m exact) Tell(answers []optim.Answer) bool {
	m.takeSolutions(answers)
	m.centralStep()
	m.dualStep(answers, 1)

	if m.balance && m.updates <= balancedUpdates {
		m.scaleRho(m.balancingFactor())
	}
	return true
}

// balancingFactor returns the factor on ρ that brings the residuals closer together: 2, ½ or 1.
func (m exact) balancingFactor() float64 {
	copySize := m.rootMean(func(s shard) float64 { return vec.Dot(s.x, s.x) })
	primalSize := max(vec.Norm(m.z), copySize)
	dualSize := m.rootMean(func(s shard) float64 { return vec.Dot(s.dual, s.dual) })

	// Either size may be zero. So do not divide each residual by its own size: multiply it by the other.
	primal := m.primalResidual() * dualSize
	dual := m.lastMove() * primalSize

	switch {
	case primal > maxImbalance*dual && m.rho < maxRhoChange*m.firstRho:
		return 2
	case dual > maxImbalance*primal && m.rho > m.firstRho/maxRhoChange:
		return 0.5
	default:
		return 1
	}
}

// scaleRho multiplies ρ by factor. It divides each uᵢ by the same, so that yᵢ = ρ uᵢ does not change.
func (m exact) scaleRho(factor float64) {
	m.rho *= factor
	for _, s := range m.shards {
		vec.Scale(s.dual, 1/factor)
	}
}

func (m exact) Report() []optim.Metric {
	return append(m.copies.Report(), optim.Metric{Name: "rho", Value: m.rho})
}
