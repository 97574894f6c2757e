package admm

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cocops/cocops/internal/state"
	"github.com/cocops/cocops/internal/vec"
	"github.com/cocops/cocops/optim"
)

// Config adds the consensus settings to those of any method.
type Config struct {
	optim.Config
	// Rho is ρ, the weight of the penalty on disagreement.
	Rho float64
	// Shares holds each shard's size, in any unit.
	Shares []float64
}

// NewLinearized returns consensus ADMM with each shard's loss replaced by its tangent, so that it
// needs only minibatch gradients. With gradient gᵢ at xᵢ, step size η and scaled duals uᵢ,
//
//	xᵢ = (xᵢ/η − gᵢ + ρ (z − uᵢ)) / (1/η + ρ)
//	z  = prox of h/ρ at Σ pᵢ (xᵢ + uᵢ)
//	uᵢ = uᵢ + xᵢ − z.
//
// The model is z. Only the shards that answered update xᵢ and uᵢ; the others' queries stand.
// An update costs O(d) a shard. 1/η = ρ = L/2, with L the largest among the shards, works well.
//
// The method is an [optim.Reporter] of primal_residual, √(Σ pᵢ ‖xᵢ − z‖²), and of dual_residual,
// ρ times the last move of z.
func NewLinearized(cfg Config) (optim.Method, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	if !vec.Finite(cfg.Rho) || cfg.Rho <= 0 {
		return nil, fmt.Errorf("rho is %v; it must be positive and finite", cfg.Rho)
	}
	if len(cfg.Shares) == 0 || !vec.Finite(cfg.Shares...) || slices.Min(cfg.Shares) <= 0 {
		return nil, errors.New("there must be at least one shard, and every share must be positive")
	}
	total := 0.0
	for _, share := range cfg.Shares {
		total += share
	}
	m := &linearized{cfg: cfg.Config, rho: cfg.Rho, z: slices.Clone(cfg.Start), previous: slices.Clone(cfg.Start)}
	m.Fields = state.Fields{state.Format{Name: "linearized admm", Version: 1}, m.z, m.previous, &m.updates}
	for _, share := range cfg.Shares {
		s := shard{share: share / total, x: slices.Clone(cfg.Start), u: make([]float64, len(cfg.Start))}
		m.shards, m.Fields = append(m.shards, s), append(m.Fields, s.x, s.u)
	}
	return m, nil
}

type linearized struct {
	state.Fields
	cfg optim.Config
	rho float64

	shards      []shard
	z, previous []float64
	updates     int
}

type shard struct {
	share float64
	x, u  []float64
}

var _ optim.Reporter = (*linearized)(nil)

func (m *linearized) Ask() []optim.Query {
	queries := make([]optim.Query, len(m.shards))
	for i, s := range m.shards {
		queries[i] = optim.Query{Shard: i, Point: s.x}
	}
	return queries
}

func (m *linearized) Tell(answers []optim.Answer) bool {
	m.updates++
	step := 1 / (1/m.cfg.StepAt(m.updates) + m.rho)
	for _, answer := range answers {
		s := m.shards[answer.Shard]
		for j, g := range answer.Gradient {
			s.x[j] -= float64(step * (g + float64(m.rho*(s.x[j]-m.z[j]+s.u[j]))))
		}
	}
	copy(m.previous, m.z)
	clear(m.z)
	for _, s := range m.shards {
		for j := range m.z {
			m.z[j] += float64(s.share * (s.x[j] + s.u[j]))
		}
	}
	if m.cfg.Penalty != nil {
		m.cfg.Penalty.Prox(m.z, 1/m.rho)
	}
	for _, answer := range answers {
		s := m.shards[answer.Shard]
		vec.AddScaledDifference(s.u, 1, s.x, m.z)
	}
	return true
}

func (m *linearized) Model() []float64 { return m.z }

func (m *linearized) Report() []optim.Metric {
	squares := 0.0
	for _, s := range m.shards {
		squares += float64(s.share * vec.SquaredDistance(s.x, m.z))
	}
	return []optim.Metric{
		{Name: "primal_residual", Value: math.Sqrt(squares)},
		{Name: "dual_residual", Value: m.rho * vec.Distance(m.z, m.previous)},
	}
}
