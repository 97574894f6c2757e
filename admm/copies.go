package admm

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cocops/cocops/internal/base/state"
	"github.com/cocops/cocops/internal/base/vec"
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

// copies is what every method here keeps: each shard's copy and dual, and the model z.
type copies struct {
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
	tilt  []float64 // scratch for a query
}

var _ optim.Reporter = (*copies)(nil)

func newCopies(name string, cfg Config) (*copies, error) {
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
	c := &copies{cfg: cfg.Config, rho: cfg.Rho, z: slices.Clone(cfg.Start), previous: slices.Clone(cfg.Start)}
	c.Fields = state.Fields{state.Format{Name: name, Version: 1}, c.z, c.previous, &c.updates}
	for _, share := range cfg.Shares {
		s := shard{share: share / total, x: slices.Clone(cfg.Start), u: make([]float64, len(cfg.Start))}
		c.shards, c.Fields = append(c.shards, s), append(c.Fields, s.x, s.u)
	}
	return c, nil
}

var errNoCentre = errors.New("the method has no central step, so it takes no penalty or constraint")

// gradients asks each shard for a gradient at its copy.
func (c *copies) gradients() []optim.Query {
	queries := make([]optim.Query, len(c.shards))
	for i, s := range c.shards {
		queries[i] = optim.Query{Shard: i, Point: s.x}
	}
	return queries
}

// solves asks each shard for a proximal step, whose terms set writes and returns.
func (c *copies) solves(set func(i int, tilt []float64) (rho float64)) []optim.Query {
	queries := c.gradients()
	for i := range c.shards {
		if c.shards[i].tilt == nil {
			c.shards[i].tilt = make([]float64, len(c.z))
		}
		q := &queries[i]
		q.Kind, q.Tilt, q.Rho = optim.Proximal, c.shards[i].tilt, set(i, c.shards[i].tilt)
	}
	return queries
}

func (c *copies) takeSolutions(answers []optim.Answer) {
	c.updates++
	for _, answer := range answers {
		copy(c.shards[answer.Shard].x, answer.Solution)
	}
}

// gather is ADMM's step for z.
func (c *copies) gather() {
	copy(c.previous, c.z)
	clear(c.z)
	for _, s := range c.shards {
		for j := range c.z {
			c.z[j] += float64(s.share * (s.x[j] + s.u[j]))
		}
	}
	if c.cfg.Penalty != nil {
		c.cfg.Penalty.Prox(c.z, 1/c.rho)
	}
}

// average makes z the mean of the copies.
func (c *copies) average() {
	copy(c.previous, c.z)
	clear(c.z)
	for _, s := range c.shards {
		vec.AddScaled(c.z, s.share, s.x)
	}
}

// ascend adds step times their disagreement to the duals of the shards that answered.
func (c *copies) ascend(answers []optim.Answer, step float64) {
	for _, answer := range answers {
		s := c.shards[answer.Shard]
		vec.AddScaledDifference(s.u, step, s.x, c.z)
	}
}

func (c *copies) Model() []float64 { return c.z }

// primalResidual returns how far the copies are from z.
func (c *copies) primalResidual() float64 {
	return c.rootMean(func(s shard) float64 { return vec.SquaredDistance(s.x, c.z) })
}

func (c *copies) rootMean(square func(shard) float64) float64 {
	sum := 0.0
	for _, s := range c.shards {
		sum += float64(s.share * square(s))
	}
	return math.Sqrt(sum)
}

func (c *copies) Report() []optim.Metric {
	return []optim.Metric{{Name: "primal_residual", Value: c.primalResidual()}, {Name: "dual_residual", Value: c.rho * vec.Distance(c.z, c.previous)}}
}
