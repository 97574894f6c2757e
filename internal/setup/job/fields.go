package job

import (
	"cmp"
	"flag"
	"math"
	"slices"

	"github.com/cocops/cocops/internal/base/flagvalue"
	"github.com/cocops/cocops/internal/base/suggest"
)

// Field declares one field of a job. Its flag, YAML key, help and checks all follow from this.
type Field struct {
	Name  string
	Group string
	// Usage is the help text. A word in back quotes names the value.
	Usage string
	// Default is the value if none is given. Where that depends on the rest, Auto describes it, or says more.
	Default, Auto string
	// Switch marks a flag that takes no value.
	Switch bool

	bind func(*Job) flag.Value
	// idleIf says, for a resolved job, under what condition the field has no effect; else "".
	idleIf func(*Job) string
}

// Fields lists every field, in the order of help and of job.yaml.
var Fields = slices.Concat(
	group("Data", []Field{
		{
			Name: "data", Usage: "training rows: a LIBSVM or CSV `FILE`, or synthetic:KIND,key=value,...", Auto: "a synthetic set",
			bind: func(j *Job) flag.Value { return flagvalue.Text(&j.Data) },
		},
		{
			Name: "test", Usage: "rows to score the final model on, as a `FILE` or a synthetic set",
			bind: func(j *Job) flag.Value { return flagvalue.Text(&j.Test) },
		},
		{
			Name: "positive", Usage: "the `LABEL` that counts as +1, all others as -1", Auto: "the larger of two",
			bind: func(j *Job) flag.Value { return flagvalue.Text(&j.Positive) },
		},
		{
			Name: "intercept", Usage: "add an offset that is not penalised", Default: "false", Switch: true,
			bind: func(j *Job) flag.Value { return flagvalue.Bool(&j.Intercept) }, idleIf: withoutData,
		},
		{
			Name: "standardize", Usage: "give each feature mean 0 and variance 1", Default: "false", Switch: true,
			bind: func(j *Job) flag.Value { return flagvalue.Bool(&j.Standardize) }, idleIf: withoutData,
		},
	}),
	group("Data files", readingFields),
	group("Problem", []Field{
		{
			Name: "problem", Usage: "the `NAME` of the loss", Default: "logistic",
			bind: func(j *Job) flag.Value { return flagvalue.Text(&j.Problem) },
		},
		{
			Name: "l2", Usage: "add `A`/2 times the squared norm of the weights", Auto: "1/rows; 0 without data",
			bind: func(j *Job) flag.Value { return flagvalue.Number(&j.L2, flagvalue.AtLeast(0)) },
		},
		{
			Name: "l1", Usage: "add `A` times the sum of the weights' magnitudes", Default: "0",
			bind: func(j *Job) flag.Value { return flagvalue.Number(&j.L1, flagvalue.AtLeast(0)) },
		},
		{
			Name: "constraint", Usage: "the `SET` that the weights must lie in: " + suggest.List(spellings(constraints), "or"), Auto: "none",
			bind: func(j *Job) flag.Value { return formula{&j.Constraint, constraints} },
		},
		{
			Name: "penalty", Usage: "add a further `TERM`: " + suggest.List(spellings(penaltyForms), "or"), Auto: "none",
			bind: func(j *Job) flag.Value { return formula{&j.Penalty, penaltyForms} },
		},
		{
			Name: "hidden", Usage: "`N` hidden units in the mlp", Default: "16",
			bind: func(j *Job) flag.Value { return flagvalue.Integer(&j.Hidden, 1, 1<<16) }, idleIf: unlessProblem("mlp"),
		},
		{
			Name: "activation", Usage: "their `FUNCTION`: relu or tanh", Default: "relu",
			bind: func(j *Job) flag.Value { return flagvalue.Name(&j.Activation, "relu", "tanh") }, idleIf: unlessProblem("mlp"),
		},
		{
			Name: "target-return", Usage: "the least mean `RETURN` of the portfolio", Auto: "the mean of all entries",
			bind: func(j *Job) flag.Value {
				return flagvalue.Number(&j.TargetReturn, flagvalue.AtLeast(-flagvalue.Largest))
			}, idleIf: unlessProblem("portfolio"),
		},
		{
			Name: "dim", Usage: "`N` weights, for a problem without data", Default: "10",
			bind: func(j *Job) flag.Value { return flagvalue.Integer(&j.Dim, 1, MaxDim) }, idleIf: withData,
		},
		{
			Name: "cond", Usage: "the condition `NUMBER` of the quadratic", Default: "3",
			bind:   func(j *Job) flag.Value { return flagvalue.Number(&j.Cond, flagvalue.AtLeast(1)) },
			idleIf: unlessProblem("quadratic"),
		},
		{
			Name: "x0", Usage: "the `VALUE` of every starting weight", Default: "0",
			bind: func(j *Job) flag.Value { return flagvalue.Number(&j.X0, flagvalue.AtLeast(-flagvalue.Largest)) },
		},
		{
			Name: "noise", Usage: "add Gaussian noise of standard deviation `SIGMA` to each shard's gradient", Default: "0",
			bind:   func(j *Job) flag.Value { return flagvalue.Number(&j.Noise, flagvalue.AtLeast(0)) },
			idleIf: func(j *Job) string { return when(j.External(), "on an external problem") },
		},
	}),
	group("Method", []Field{
		{
			Name: "optimizer", Usage: "the `NAME` of the update rule", Default: "sgd",
			bind: func(j *Job) flag.Value { return flagvalue.Name(&j.Optimizer, MethodNames()...) },
		},
		{
			Name: "step", Usage: "the step `SIZE`: a number, or a multiple of 1/L such as 0.5/L", Auto: "safe for the method, batch and staleness",
			bind: func(j *Job) flag.Value { return &j.Step },
		},
		{
			Name: "schedule", Usage: "the step's `DECAY`: constant, sqrt, inverse, power:A, plateau (halve on a stall) or backtracking", Default: "constant",
			bind: func(j *Job) flag.Value {
				return flagvalue.OneOf(&j.Schedule, slices.Concat(flagvalue.Options("constant", "sqrt", "inverse"), []flagvalue.Option{{Name: "power", Number: "A", Range: flagvalue.Between(0, 2)}}, flagvalue.Options(plateau, backtracking)))
			},
		},
		{
			Name: "average", Usage: "return a `MEAN` of the iterates: none, uniform, weighted (by step) or tail (the last half)", Default: "none",
			bind: func(j *Job) flag.Value {
				return flagvalue.OneOf(&j.Average, flagvalue.Options("none", "uniform", "weighted", "tail"))
			},
		},
		{
			Name: "restart", Usage: "`WHEN` an accelerated method drops its momentum: none, fixed:N, function, gradient, slowdown or slowdown2", Default: "none",
			bind: func(j *Job) flag.Value {
				return flagvalue.OneOf(&j.Restart, slices.Concat(flagvalue.Options("none"), []flagvalue.Option{{Name: "fixed", Number: "N", Range: flagvalue.Between(1, 1e12), Whole: true}}, flagvalue.Options(slowDowns[1:]...)))
			},
			idleIf: func(j *Job) string { return when(j.Method().restarts == nil, "on "+j.Optimizer) },
		},
		{
			Name: "beta1", Usage: "the decay `RATE` of the momentum, or of Adam's mean gradient", Default: "0.9",
			bind: func(j *Job) flag.Value { return flagvalue.Number(&j.Beta1, flagvalue.Between(0, 0.999999999)) }, idleIf: notOwnedByMethod("beta1"),
		},
		{
			Name: "beta2", Usage: "the decay `RATE` of the mean squared gradient", Default: "0.999", Auto: "; 0.99 for rmsprop",
			bind: func(j *Job) flag.Value { return flagvalue.Number(&j.Beta2, flagvalue.Between(0, 0.999999999)) }, idleIf: notOwnedByMethod("beta2"),
		},
		{
			Name: "epsilon", Usage: "the `AMOUNT` added to an adaptive method's divisor", Default: "1e-08",
			bind: func(j *Job) flag.Value { return flagvalue.Number(&j.Epsilon, flagvalue.Positive) }, idleIf: notOwnedByMethod("epsilon"),
		},
		{
			Name: "rho", Usage: "the `WEIGHT` of ADMM's penalty on disagreement", Auto: "from L",
			bind: func(j *Job) flag.Value { return flagvalue.Number(&j.Rho, flagvalue.Positive) }, idleIf: notOwnedByMethod("rho"),
		},
		{
			Name: "rho-rule", Usage: "`HOW` admm-exact treats rho: balance (the residuals) or fixed", Default: "balance", Auto: ", unless --rho is given",
			bind: func(j *Job) flag.Value { return flagvalue.Name(&j.RhoRule, "balance", "fixed") },
			idleIf: func(j *Job) string {
				return cmp.Or(notOwnedByMethod("rho-rule")(j), when(j.Topology != star, "off a star"))
			},
		},
		{
			Name: "topology", Usage: "the `GRAPH` over which ADMM's shards agree: star, ring, grid or complete", Default: star,
			bind: func(j *Job) flag.Value { return flagvalue.Name(&j.Topology, star, "ring", "grid", "complete") }, idleIf: notOwnedByMethod("topology"),
		},
		{
			Name: "damping", Usage: "the `RATE` at which an aspgm's steps shrink against noise", Auto: "from the noise",
			bind: func(j *Job) flag.Value {
				return flagvalue.Number(&j.Damping, flagvalue.Between(0, flagvalue.Positive.High))
			}, idleIf: notOwnedByMethod("damping"),
		},
		{
			Name: "block", Usage: "`N` weights in each step of coordinate descent", Default: "1",
			bind: func(j *Job) flag.Value { return flagvalue.Integer(&j.Block, 1, MaxDim) }, idleIf: notOwnedByMethod("block"),
		},
		{
			Name: "order", Usage: "the `ORDER` of its blocks: cyclic, shuffled or random", Default: "cyclic",
			bind: func(j *Job) flag.Value { return flagvalue.Name(&j.Order, orders...) }, idleIf: notOwnedByMethod("order"),
		},
		{
			Name: "memory", Usage: "the last `N` moves that lbfgs keeps", Default: "10",
			bind: func(j *Job) flag.Value { return flagvalue.Integer(&j.Memory, 1, 1000) }, idleIf: notOwnedByMethod("memory"),
		},
	}),
	group("Denoiser", []Field{
		{
			Name: "denoiser", Usage: "the `KIND`: coco, lipschitz (assumes no convexity) or none", Default: "coco", Auto: " where it applies",
			bind: func(j *Job) flag.Value {
				return flagvalue.OneOf(&j.Denoiser, flagvalue.Options("coco", "lipschitz", "none"))
			},
		},
		{
			Name: "window", Usage: "denoise across the last `K` points; 1 leaves a gradient as it is", Default: "8",
			bind: func(j *Job) flag.Value { return flagvalue.Integer(&j.Window, 1, 64) }, idleIf: withoutDenoiser,
		},
		{
			Name: "denoise-at", Usage: "`WHERE` a stale gradient is read: at the current model, or at its own point", Default: "current",
			bind: func(j *Job) flag.Value { return flagvalue.OneOf(&j.DenoiseAt, flagvalue.Options("current", "own")) },
			idleIf: func(j *Job) string {
				return cmp.Or(withoutDenoiser(j), when(!j.Stale(), "unless gradients are stale, as under async and ssp"))
			},
		},
		{
			Name: "lipschitz", Usage: "the objective's smoothness constant `L`", Auto: "computed",
			bind: func(j *Job) flag.Value { return flagvalue.Number(&j.Lipschitz, flagvalue.Positive) },
		},
		{
			Name: "mu", Usage: "a strong convexity constant `MU` for coco and for the methods that need one", Default: "0", Auto: "; l2 for those methods",
			bind: func(j *Job) flag.Value { return flagvalue.Number(&j.Mu, flagvalue.AtLeast(0)) }, idleIf: usesMu,
		},
	}),
	group("Distribution", []Field{
		{
			Name: "batch", Usage: "`ROWS` per shard per gradient, or full", Default: "32", Auto: "; full for methods that need it",
			bind:   func(j *Job) flag.Value { return &j.Batch },
			idleIf: func(j *Job) string { return when(!j.External(), withoutData(j)) },
		},
		{
			Name: "shards", Usage: "split the data into `N` parts", Auto: "--workers",
			bind: func(j *Job) flag.Value { return flagvalue.Integer(&j.Shards, 1, MaxShards) },
		},
		{
			Name: "partition", Usage: "`HOW` rows go to shards: iid, contiguous, label or dirichlet:ALPHA", Default: "iid",
			bind: func(j *Job) flag.Value {
				return flagvalue.OneOf(&j.Partition, append(flagvalue.Options("iid", "contiguous", "label"), flagvalue.Option{Name: "dirichlet", Number: "ALPHA", Range: flagvalue.Between(0.001, 1e6)}))
			},
			idleIf: withoutData,
		},
		{
			Name: "sync", Usage: "the `MODE` of waiting: bsp (all shards), quorum:M (the first M), async (none), or ssp:N (async, at most N gradients apart)",
			Default: BSP,
			bind: func(j *Job) flag.Value {
				count := flagvalue.Between(1, MaxShards)
				return flagvalue.OneOf(&j.Sync, []flagvalue.Option{{Name: BSP}, {Name: Quorum, Number: "M", Range: count, Whole: true}, {Name: SSP, Number: "N", Range: count, Whole: true}, {Name: Async}})
			},
		},
	}),
	group("Length", []Field{
		{
			Name: "rounds", Usage: "at most `N` updates of the model", Default: "2000",
			bind: func(j *Job) flag.Value { return flagvalue.Integer(&j.Rounds, 1, 1e12) },
		},
		{
			Name: "tol", Usage: "stop at the first curve point whose optimality `RESIDUAL` is below this; 0 never does", Default: "0",
			bind: func(j *Job) flag.Value { return flagvalue.Number(&j.Tol, flagvalue.AtLeast(0)) },
		},
		{
			Name: "eval-every", Usage: "`ROUNDS` between curve points; 0 evaluates only the final model", Auto: "about 200 points",
			bind: func(j *Job) flag.Value { return flagvalue.Integer(&j.EvalEvery, 0, 1e12) },
		},
		{
			Name: "seed", Usage: "the `NUMBER` that fixes the partition, the minibatches and the noise", Default: "1",
			bind: func(j *Job) flag.Value { return flagvalue.Integer(&j.Seed, 0, math.MaxInt64) },
		},
	}),
)

func group(name string, fields []Field) []Field {
	for i := range fields {
		fields[i].Group = name
	}
	return fields
}

func (f Field) idle(j *Job) string {
	if f.idleIf == nil {
		return ""
	}
	return f.idleIf(j)
}

func when(idle bool, reason string) string {
	if idle {
		return reason
	}
	return ""
}

func withData(j *Job) string { return when(j.Data != "", "on a problem with data") }

func withoutData(j *Job) string { return when(j.Data == "", "on a problem without data") }

func withoutDenoiser(j *Job) string { return when(j.Denoiser.Name == "none", "without a denoiser") }

func notOwnedByMethod(field string) func(*Job) string {
	return func(j *Job) string { return when(!slices.Contains(j.Method().fields, field), "on "+j.Optimizer) }
}

func usesMu(j *Job) string { return when(notOwnedByMethod("mu")(j) != "", withoutDenoiser(j)) }

func unlessProblem(name string) func(*Job) string {
	return func(j *Job) string { return when(j.Problem != name, "unless the problem is "+name) }
}
