package job

import (
	"slices"

	"github.com/cocops/cocops/admm"
	"github.com/cocops/cocops/optim"
)

var (
	// A method that asks several times in a round, or needs every shard, runs under bsp alone.
	// One whose gradients belong to a point of its own choosing cannot take stale ones.
	anyMode, quorum = []string{Quorum, SSP, Async}, []string{Quorum}

	decaying      = []string{"sqrt", "inverse", "power", plateau}
	searching     = append(slices.Clip(decaying), backtracking)
	momentumDrops = []string{"fixed", "function", "gradient"}
	slowDowns     = append(slices.Clip(momentumDrops), "slowdown", "slowdown2")
)

// methods is the catalogue. An entry starts from its family's declaration.
var methods = []Method{
	subgradient(Method{
		Name: "sgd", Title: "stochastic gradient descent; projected and proximal SG, the subgradient method, the perceptron, least mean squares",
		vectors: 1, step: sgdStep, build: plain(optim.NewSGD),
	}),
	subgradient(Method{
		Name: "gd", Title: "gradient descent; ISTA", gradients: fullBatch, schedules: searching,
		vectors: 4, step: sgdStep, build: orBacktracking(optim.NewSGD, false),
	}),
	subgradient(Method{
		Name: "momentum", Title: "the heavy ball", fields: []string{"beta1"}, vectors: 2, step: momentumStep,
		build: with(func(j *Job, c optim.Config) (optim.Method, error) { return optim.NewMomentum(c, j.Beta1) }),
	}),
	accelerated(Method{
		Name: "nesterov", Title: "Nesterov's accelerated gradient; AGD-L, FISTA", modes: quorum, schedules: searching, restarts: momentumDrops,
		build: orBacktracking(optim.NewNesterov, true),
	}),
	accelerated(Method{
		Name: "nesterov-strong", Title: "the same with constant momentum; AGD-μL", needs: StronglyConvex, modes: quorum, restarts: momentumDrops, fields: []string{"mu"},
		build: with(func(j *Job, c optim.Config) (optim.Method, error) { return optim.NewStrongNesterov(c, j.Mu) }),
	}),

	diagonal(Method{
		Name: "adagrad", Title: "AdaGrad", step: perWeight(0.1),
		build: with(func(j *Job, c optim.Config) (optim.Method, error) { return optim.NewAdaGrad(c, j.Epsilon) }),
	}),
	subgradient(Method{Name: "adagrad-norm", Title: "AdaGrad with one step for all weights", vectors: 1, step: perDistance(0.2), build: plain(optim.NewAdaGradNorm)}),
	diagonal(Method{
		Name: "rmsprop", Title: "RMSProp", fields: []string{"beta2"}, step: rmspropStep,
		build: with(func(j *Job, c optim.Config) (optim.Method, error) { return optim.NewRMSProp(c, j.Beta2, j.Epsilon) }),
	}),
	diagonal(Method{Name: "adam", Title: "Adam", fields: []string{"beta1", "beta2"}, step: perWeight(0.005), build: withBetas(optim.NewAdam)}),
	diagonal(Method{Name: "amsgrad", Title: "AMSGrad", fields: []string{"beta1", "beta2"}, step: perWeight(0.005), build: withBetas(optim.NewAMSGrad)}),
	{Name: "accelegrad", Title: "AcceleGrad", denoises: true, modes: quorum, vectors: 5, step: perDistance(1), build: plain(optim.NewAcceleGrad)},

	accelerated(Method{Name: "agd", Title: "AGD, in its dual averaging form", modes: quorum, restarts: slowDowns, build: withSlowDowns(optim.NewAGD)}),
	accelerated(Method{Name: "axgd", Title: "AXGD, accelerated extra-gradient descent", restarts: slowDowns, build: withSlowDowns(optim.NewAXGD)}),
	accelerated(Method{Name: "agd-plus", Title: "AGD+", modes: quorum, restarts: slowDowns, build: withSlowDowns(optim.NewAGDPlus)}),
	accelerated(Method{
		Name: "agd-plus-tuned", Title: "TO-AGD+: AGD+ with its step tuned to the noise and the rounds", modes: quorum, restarts: slowDowns,
		step: tunedStep, build: withSlowDowns(optim.NewAGDPlus),
	}),
	accelerated(Method{
		Name: "agd-plus-strong", Title: "μAGD+", needs: StronglyConvex, modes: quorum, fields: []string{"mu"},
		build: with(func(j *Job, c optim.Config) (optim.Method, error) { return optim.NewStrongAGDPlus(c, j.Mu) }),
	}),
	{
		Name: "aspgm1", Title: "accelerated stochastic proximal gradient I; AC-SA", denoises: true, penalties: anyPenalty, modes: quorum,
		fields: []string{"damping"}, vectors: 3, step: dampedStep,
		build: with(func(j *Job, c optim.Config) (optim.Method, error) { return optim.NewASPGM1(c, j.Damping, j.Rounds) }),
	},
	{
		Name: "aspgm2", Title: "accelerated stochastic proximal gradient II; SAGE", denoises: true, penalties: anyPenalty, modes: quorum,
		fields: []string{"damping", "mu"}, vectors: 3, step: dampedStep,
		build: with(func(j *Job, c optim.Config) (optim.Method, error) { return optim.NewASPGM2(c, j.Damping, j.Mu) }),
	},

	tabled(Method{Name: "sag", Title: "stochastic average gradient", step: perUpdate(1), build: withParts(optim.NewSAG)}),
	tabled(Method{Name: "saga", Title: "SAGA", penalties: anyPenalty, step: perUpdate(1.0 / 3), build: withParts(optim.NewSAGA)}),
	reduced(Method{Name: "svrg", Title: "stochastic variance-reduced gradient", penalties: anyPenalty, step: perUpdate(0.5), build: withParts(optim.NewSVRG)}),

	accelerated(Method{Name: "three-operator", Title: "three-operator splitting", modes: quorum, schedules: decaying[:3], build: buildThreeOperator}),
	{
		Name: "coordinate", Title: "coordinate and block coordinate descent", needs: Smooth, gradients: either, denoises: true, penalties: separable,
		modes: quorum, schedules: decaying, fields: []string{"block", "order"}, vectors: 2, step: coordinateStep, build: with(buildCoordinate),
	},
	{
		Name: "kaczmarz", Title: "randomised Kaczmarz", needs: LeastSquares, denoises: true, penalties: anyPenalty, modes: quorum, schedules: decaying,
		vectors: 1, step: kaczmarzStep, build: plain(optim.NewKaczmarz),
	},
	exact(Method{Name: "cg", Title: "conjugate gradients", needs: Quadratic, build: plain(optim.NewCG)}),
	exact(Method{Name: "newton", Title: "Newton's method", needs: Hessian, table: hessianTable, build: plain(optim.NewNewton)}),
	exact(Method{Name: "bfgs", Title: "BFGS", table: func(p *Plan) (int, string) { return p.Dim, "its inverse Hessian" }, build: plain(optim.NewBFGS)}),
	exact(Method{
		Name: "lbfgs", Title: "L-BFGS", fields: []string{"memory"}, table: func(p *Plan) (int, string) { return 2 * p.Job.Memory, "its --memory" },
		build: with(func(j *Job, c optim.Config) (optim.Method, error) { return optim.NewLBFGS(c, j.Memory) }),
	}),

	{
		Name: "admm", Title: "linearised consensus ADMM", denoises: true, penalties: anyPenalty, modes: quorum, schedules: decaying,
		fields: []string{"rho", "topology"}, vectors: 2, shardVectors: 2, step: admmStep, build: onGraph(admm.NewLinearized, true),
	},
	solving(Method{
		Name: "admm-exact", Title: "consensus ADMM", penalties: anyPenalty, fields: []string{"rho", "rho-rule", "topology"}, step: exactADMMStep, build: buildExactADMM,
	}),
	solving(Method{
		Name: "multipliers", Title: "the method of multipliers; the augmented Lagrangian method", penalties: anyPenalty, fields: []string{"rho"},
		step: exactADMMStep, build: onStar(admm.NewMultipliers),
	}),
	solving(Method{
		Name: "dual-ascent", Title: "dual ascent; dual decomposition", needs: StronglyConvex, schedules: decaying, fields: []string{"mu"},
		step: func(j *Job, _ Scales) StepSize { return StepSize{Value: j.Mu} }, build: onStar(admm.NewDualAscent),
	}),
}

// subgradient methods take any gradient of any problem, however late.
func subgradient(m Method) Method {
	if m.schedules == nil {
		m.schedules = decaying
	}
	m.denoises, m.penalties, m.modes = true, anyPenalty, anyMode
	return m
}

// diagonal methods give each weight its own step.
func diagonal(m Method) Method {
	m = subgradient(m)
	m.penalties, m.vectors, m.fields = separable, 5, append(m.fields, "epsilon")
	return m
}

// accelerated methods pile up noise, and so take full batches unless told otherwise.
func accelerated(m Method) Method {
	if m.step == nil {
		m.step = perUpdate(1)
	}
	m.needs, m.gradients, m.denoises, m.penalties, m.vectors = m.needs|Smooth, either, true, anyPenalty, 7
	return m
}

// reduced methods cut the variance by fixed minibatches.
func reduced(m Method) Method {
	m.needs, m.vectors = Smooth|BuiltIn, 4
	return m
}

// tabled methods keep the last gradient of each fixed minibatch. The denoiser spoils their linear
// rate (Madeira, figure 4.23), so it is there only for those who want to see that.
func tabled(m Method) Method {
	m = reduced(m)
	m.table, m.denoises, m.onRequest = partsTable, true, true
	return m
}

// exact methods find their own steps.
func exact(m Method) Method {
	m.needs, m.gradients, m.vectors, m.step = m.needs|Smooth, exactOnly, 4, perUpdate(1)
	return m
}

// solving methods have each worker minimise over its shard.
func solving(m Method) Method {
	m.needs, m.gradients, m.solves, m.vectors, m.shardVectors = m.needs|Smooth|Convex|BuiltIn, exactOnly, true, 2, 4
	return m
}

func partsTable(p *Plan) (int, string) { return p.Parts(), "its table, which a larger --batch shrinks" }

func hessianTable(p *Plan) (int, string) { return (3 + p.Job.Shards) * p.Dim, "its Hessians" }
