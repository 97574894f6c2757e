package admm

import (
	"errors"
	"slices"

	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/optim"
)

// NewDecentralized returns ADMM over a graph, by Mateos, Bazerque and Giannakis. There is no centre:
// a shard sees only its neighbours j, and
//
//	xᵢ = argmin pᵢ fᵢ(x) + yᵢᵀx + ρ Σⱼ ‖x − (xᵢ + xⱼ)/2‖²
//	yᵢ = yᵢ + ρ Σⱼ (xᵢ − xⱼ).
//
// If linearized, fᵢ gives way to its tangent plus ‖x − xᵢ‖²/(2η), as in Ling, Shi, Wu and Ribeiro, and
// η should be at most 1/L. Every shard must answer. The model is the mean of the copies, and there
// can be no penalty.
func NewDecentralized(cfg Config, graph Graph, linearized bool) (optim.Method, error) {
	c, err := newCopies("decentralized admm", cfg)
	switch {
	case err != nil:
		return nil, err
	case cfg.Penalty != nil:
		return nil, errNoCentre
	case len(graph) != len(c.shards) || !graph.connected():
		return nil, errors.New("the graph must join all the shards, by edges that go both ways")
	}
	return decentralized{c, graph, linearized}, nil
}

type decentralized struct {
	*copies
	graph      Graph
	linearized bool
}

// pull sets the terms of a shard's problem, divided by its share.
func (m decentralized) pull(i int, tilt []float64) float64 {
	s, degree := m.shards[i], float64(len(m.graph[i]))
	clear(tilt)
	for _, j := range m.graph[i] {
		vec.AddScaled(tilt, m.rho, m.shards[j].x)
	}
	vec.AddScaled(tilt, m.rho*degree, s.x)
	vec.AddScaled(tilt, -1, s.u)
	vec.Scale(tilt, 1/s.share)
	return 2 * m.rho * degree / s.share
}

func (m decentralized) Ask() []optim.Query {
	if m.linearized {
		return m.gradients()
	}
	return m.solves(m.pull)
}

func (m decentralized) Tell(answers []optim.Answer) bool {
	if m.linearized {
		// Every pull is from the copies as they were.
		queries, inverse := m.solves(m.pull), 1/m.cfg.StepAt(m.updates+1)
		answers = slices.Clone(answers)
		for k, answer := range answers {
			q := queries[answer.Shard]
			vec.AddScaled(q.Tilt, inverse, q.Point)
			vec.AddScaled(q.Tilt, -1, answer.Gradient)
			vec.Scale(q.Tilt, 1/(inverse+q.Rho))
			answers[k].Solution = q.Tilt
		}
	}
	m.takeSolutions(answers)
	for i, s := range m.shards {
		for _, j := range m.graph[i] {
			vec.AddScaledDifference(s.u, m.rho, s.x, m.shards[j].x)
		}
	}
	m.average()
	return true
}
