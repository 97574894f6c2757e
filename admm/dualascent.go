package admm

import (
	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/optim"
)

// NewDualAscent returns gradient ascent on the dual of the consensus problem (Royer, chapter 5). With
// the step size α, from Config.Step and the schedule, and the dual variables yᵢ,
//
//	xᵢ = argmin fᵢ(x) + yᵢᵀx
//	z  = Σ pᵢ xᵢ
//	yᵢ = yᵢ + α (xᵢ − z).
//
// Every fᵢ must be μ-strongly convex, or its problem may have no solution. Any α below 2μ converges.
// With α = μ, the error falls by the factor 1 − μ/L in each update.
//
// An update needs a Proximal solution from every shard, and costs O(d) for each. The method refuses a
// penalty, and ignores Config.Rho.
func NewDualAscent(cfg Config) (optim.Method, error) {
	if cfg.Penalty != nil {
		return nil, errNoCentre
	}

	cfg.Rho = cfg.Step // only scales the reported dual residual
	c, err := newCopies("dual ascent", cfg)
	if err != nil {
		return nil, err
	}
	return dualAscent{c}, nil
}

type dualAscent struct{ *copies }

func (m dualAscent) Ask() []optim.Query {
	return m.proximalQueries(func(i int, tilt []float64) (rho float64) {
		copy(tilt, m.shards[i].dual)
		vec.Scale(tilt, -1)
		return 0
	})
}

func (m dualAscent) Tell(answers []optim.Answer) bool {
	m.takeSolutions(answers)
	m.averageCopies()
	m.dualStep(answers, m.cfg.StepAt(m.updates))
	return true
}
