package admm

import (
	"errors"
	"slices"

	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/optim"
)

// NewDecentralized returns ADMM over a graph, by Mateos, Bazerque and Giannakis. There is no central
// step. Shard i sees only the copies of its neighbours j, and with its dual variable yᵢ,
//
//	xᵢ = argmin pᵢ fᵢ(x) + yᵢᵀx + ρ Σⱼ ‖x − (xᵢ + xⱼ)/2‖²
//	yᵢ = yᵢ + ρ Σⱼ (xᵢ − xⱼ).
//
// The model is the mean of the copies, Σ pᵢ xᵢ. If linearized is true, fᵢ is replaced by its tangent at
// xᵢ plus ‖x − xᵢ‖²/(2η), as in Ling, Shi, Wu and Ribeiro. The step size η should then be at most 1/L.
//
// An update needs an answer from every shard: a Proximal solution, or a Minibatch gradient if linearized.
// It costs O(d) for each shard and each edge. The graph must be connected. The method refuses a penalty.
func NewDecentralized(cfg Config, graph Graph, linearized bool) (optim.Method, error) {
	c, err := newCopies("decentralized admm", cfg)
	if err != nil {
		return nil, err
	}
	if cfg.Penalty != nil {
		return nil, errNoCentre
	}
	if len(graph) != len(c.shards) || !graph.connected() {
		return nil, errors.New("the graph must join all the shards, by edges that go both ways")
	}
	return decentralized{copies: c, graph: graph, linearized: linearized}, nil
}

type decentralized struct {
	*copies
	graph      Graph
	linearized bool
}

// neighbourTerms writes the problem of shard i in the form that proximalQueries takes. That form has
// no pᵢ in front of fᵢ, so every other term is divided by pᵢ.
func (m decentralized) neighbourTerms(i int, tilt []float64) (rho float64) {
	s := m.shards[i]
	degree := float64(len(m.graph[i]))

	// tilt = (ρ Σⱼ (xᵢ + xⱼ) − yᵢ) / pᵢ
	clear(tilt)
	for _, j := range m.graph[i] {
		vec.AddScaled(tilt, m.rho, m.shards[j].x)
	}
	vec.AddScaled(tilt, m.rho*degree, s.x)
	vec.AddScaled(tilt, -1, s.dual)
	vec.Scale(tilt, 1/s.share)

	return 2 * m.rho * degree / s.share
}

func (m decentralized) Ask() []optim.Query {
	if m.linearized {
		return m.gradientQueries()
	}
	return m.proximalQueries(m.neighbourTerms)
}

func (m decentralized) Tell(answers []optim.Answer) bool {
	if m.linearized {
		answers = m.solveLinearized(answers)
	}
	m.takeSolutions(answers)

	for i, s := range m.shards {
		for _, j := range m.graph[i] {
			vec.AddScaledDifference(s.dual, m.rho, s.x, m.shards[j].x)
		}
	}

	m.averageCopies()
	return true
}

// solveLinearized returns the answers with their solutions filled in. Given the gradient g, a shard's
// linearized problem has the solution (tilt + xᵢ/η − g) / (1/η + rho). No copy moves here, so every
// shard sees its neighbours as they were before the update.
func (m decentralized) solveLinearized(answers []optim.Answer) []optim.Answer {
	problems := m.proximalQueries(m.neighbourTerms)
	inverseStep := 1 / m.cfg.StepAt(m.updates+1)

	solved := slices.Clone(answers)
	for k, answer := range answers {
		problem := problems[answer.Shard]
		solution := problem.Tilt // scratch, so it may be overwritten
		vec.AddScaled(solution, inverseStep, problem.Point)
		vec.AddScaled(solution, -1, answer.Gradient)
		vec.Scale(solution, 1/(inverseStep+problem.Rho))
		solved[k].Solution = solution
	}
	return solved
}
