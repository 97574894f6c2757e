package job

import (
	"fmt"
	"slices"

	"github.com/cocops/cocops/admm"
	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/optim"
)

// Values of fields that change which method is built.
const (
	plateau, backtracking = "plateau", "backtracking"
	star                  = "star"
	// plateauRounds is how long the objective has to improve before the step is halved.
	plateauRounds = 50
)

// NewMethod returns the plan's update rule at its start, with its schedule, restarts and average.
func (p *Plan) NewMethod(o Outline) (optim.Method, error) {
	j := p.Job
	cfg := optim.Config{Start: o.Start(), Step: j.StepSize(), Penalty: o.Penalty()}
	if exponent := map[string]float64{"sqrt": 0.5, "inverse": 1, "power": j.Schedule.Number}[j.Schedule.Name]; exponent > 0 {
		cfg.Schedule = optim.Power(exponent)
	}
	build := func(cfg optim.Config) (optim.Method, error) {
		method, err := j.Method().build(p, cfg, o)
		switch {
		case err != nil:
			return nil, fmt.Errorf("%s: %w", j.Optimizer, err)
		case j.Restart.Name == "fixed":
			return optim.RestartEvery(method, int(j.Restart.Number))
		case j.Restart.Name == "function":
			return optim.RestartOnFunction(method, cfg.Penalty)
		case j.Restart.Name == "gradient":
			return optim.RestartOnGradient(method)
		}
		return method, nil
	}
	var method optim.Method
	var err error
	if j.Schedule.Name == plateau {
		method, err = optim.Plateau(cfg, plateauRounds, build)
	} else {
		method, err = build(cfg)
	}
	if err != nil || j.Average.Name == "none" {
		return method, err
	}
	return optim.Average(method, func(k int) float64 {
		switch {
		case j.Average.Name == "weighted":
			return cfg.StepAt(k)
		case j.Average.Name == "tail" && k <= j.Rounds/2:
			return 0
		}
		return 1
	}), nil
}

// Parts returns into how many fixed minibatches each shard is cut.
func (p *Plan) Parts() int {
	if p.Data == nil {
		return 1
	}
	return (slices.Max(p.Data.ShardRows) + int(p.Job.Batch) - 1) / int(p.Job.Batch)
}

// The rest of this file adapts constructors to Method.build.

type builder = func(*Plan, optim.Config, Outline) (optim.Method, error)

func with(build func(*Job, optim.Config) (optim.Method, error)) builder {
	return func(p *Plan, cfg optim.Config, _ Outline) (optim.Method, error) { return build(p.Job, cfg) }
}

func plain(build func(optim.Config) (optim.Method, error)) builder {
	return with(func(_ *Job, cfg optim.Config) (optim.Method, error) { return build(cfg) })
}

func orBacktracking(build func(optim.Config) (optim.Method, error), accelerated bool) builder {
	return with(func(j *Job, cfg optim.Config) (optim.Method, error) {
		if j.Schedule.Name == backtracking {
			return optim.NewBacktracking(cfg, accelerated)
		}
		return build(cfg)
	})
}

func withBetas(build func(optim.AdamConfig) (optim.Method, error)) builder {
	return with(func(j *Job, cfg optim.Config) (optim.Method, error) {
		return build(optim.AdamConfig{Config: cfg, Beta1: j.Beta1, Beta2: j.Beta2, Epsilon: j.Epsilon})
	})
}

func withSlowDowns(build func(optim.AGDConfig) (optim.Method, error)) builder {
	return func(p *Plan, cfg optim.Config, _ Outline) (optim.Method, error) {
		return build(optim.AGDConfig{Config: cfg, SlowDowns: p.Job.slowDowns(), Noise: p.AddedNoise(), EstimateNoise: p.estimatesNoise()})
	}
}

func (j *Job) slowDowns() int { return map[string]int{"slowdown": 1, "slowdown2": 2}[j.Restart.Name] }

// estimatesNoise reports whether gradients have an error that the noise field does not give.
func (p *Plan) estimatesNoise() bool { return p.Parts() > 1 || p.Job.External() && p.Job.Batch != Full }

// AddedNoise returns the expected squared error that the noise field gives an update's gradient.
func (p *Plan) AddedNoise() float64 {
	j, shares := p.Job, p.Shares()
	return float64(p.Dim) * j.Noise * j.Noise * vec.Dot(shares, shares) * float64(j.Shards) / float64(j.ResultsPerUpdate())
}

func withParts(build func(optim.PartsConfig) (optim.Method, error)) builder {
	return func(p *Plan, cfg optim.Config, _ Outline) (optim.Method, error) {
		return build(optim.PartsConfig{Config: cfg, Parts: p.Parts(), Seed: p.Job.Seed})
	}
}

func buildThreeOperator(_ *Plan, cfg optim.Config, o Outline) (optim.Method, error) {
	first := min(1, len(o.Terms))
	cfg.Penalty = sumOf(o.Terms[:first])
	return optim.NewThreeOperator(cfg, sumOf(o.Terms[first:]))
}

// orders is indexed by optim.Order.
var orders = []string{optim.Cyclic: "cyclic", optim.Shuffled: "shuffled", optim.Random: "random"}

func buildCoordinate(j *Job, cfg optim.Config) (optim.Method, error) {
	return optim.NewCoordinate(optim.CoordinateConfig{Config: cfg, Block: j.Block, Order: optim.Order(slices.Index(orders, j.Order)), Seed: j.Seed})
}

func onStar(build func(admm.Config) (optim.Method, error)) builder { return onGraph(build, false) }

func onGraph(onStar func(admm.Config) (optim.Method, error), linearized bool) builder {
	return func(p *Plan, cfg optim.Config, _ Outline) (optim.Method, error) {
		consensus := admm.Config{Config: cfg, Rho: p.Job.Rho, Shares: p.Shares()}
		if graph := map[string]func(int) admm.Graph{"ring": admm.Ring, "grid": admm.Grid, "complete": admm.Complete}[p.Job.Topology]; graph != nil {
			return admm.NewDecentralized(consensus, graph(p.Job.Shards), linearized)
		}
		return onStar(consensus)
	}
}

func buildExactADMM(p *Plan, cfg optim.Config, o Outline) (optim.Method, error) {
	return onGraph(func(c admm.Config) (optim.Method, error) { return admm.NewExact(c, p.Job.RhoRule == "balance") }, false)(p, cfg, o)
}
