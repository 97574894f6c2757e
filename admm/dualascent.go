package admm

import (
	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/optim"
)

// NewDualAscent returns gradient ascent on the dual of the consensus problem. With the step α,
//
//	xᵢ = argmin fᵢ(x) + yᵢᵀx
//	z  = Σ pᵢ xᵢ
//	yᵢ = yᵢ + α (xᵢ − z).
//
// Every fᵢ must be μ-strongly convex, or its problem may have no solution. Any α below 2μ converges,
// and α = μ at the rate 1 − μ/L. It takes no penalty, and does not use Rho.
func NewDualAscent(cfg Config) (optim.Method, error) {
	if cfg.Penalty != nil {
		return nil, errNoCentre
	}
	cfg.Rho = cfg.Step // for the dual residual
	c, err := newCopies("dual ascent", cfg)
	if err != nil {
		return nil, err
	}
	return dualAscent{c}, nil
}

type dualAscent struct{ *copies }

func (m dualAscent) Ask() []optim.Query {
	return m.solves(func(i int, tilt []float64) float64 {
		copy(tilt, m.shards[i].u)
		vec.Scale(tilt, -1)
		return 0
	})
}

func (m dualAscent) Tell(answers []optim.Answer) bool {
	m.takeSolutions(answers)
	m.average()
	m.ascend(answers, m.cfg.StepAt(m.updates))
	return true
}
