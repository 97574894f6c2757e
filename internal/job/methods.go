package job

import (
	"math"
	"slices"
	"strconv"

	"github.com/cocops/cocops/admm"
	"github.com/cocops/cocops/internal/vec"
	"github.com/cocops/cocops/optim"
)

// Method declares an update rule. Validation, help and defaults follow from this.
type Method struct {
	Name string
	// Vectors is how many model-sized vectors it keeps, and ShardVectors how many more for each
	// shard. A method with ShardVectors asks each shard at its own point.
	Vectors, ShardVectors int
	// Defaults sets the step and the method's own fields, where they were not given.
	Defaults func(*Job, Scales)

	modes  []string // of sync that it can run in
	fields []string // those that are its own
	build  func(*Plan, optim.Config) (optim.Method, error)
}

// Scales are the sizes in a problem from which defaults follow.
type Scales struct {
	// Update is the smoothness that one update meets, as a multiple of L. A small minibatch makes
	// it larger than 1.
	Update float64
	// Shard returns the same for the worst single shard. It reads the data again.
	Shard func() float64
	// Delay is how many updates typically come between a gradient's point and its use.
	Delay float64
	// Weight is the size that the model's weights may be expected to have.
	Weight float64
}

var everyMode = []string{BSP, Quorum, SSP, Async}

var methods = []Method{
	{
		Name: "sgd", Vectors: 1, modes: everyMode,
		Defaults: func(j *Job, s Scales) {
			if j.ReadsAtCurrent() { // no delay can make that diverge
				s.Delay = 0
			}
			j.defaultStep(1/(s.Update*(1+s.Delay)), true)
		},
		build: func(_ *Plan, cfg optim.Config) (optim.Method, error) { return optim.NewSGD(cfg) },
	},
	{
		Name: "adam", Vectors: 4, modes: everyMode, fields: []string{"beta1", "beta2", "epsilon"},
		// Adam moves each weight by about its step, whatever the size of the gradient.
		Defaults: func(j *Job, s Scales) { j.defaultStep(0.005*s.Weight/math.Sqrt(1+s.Delay), false) },
		build: func(p *Plan, cfg optim.Config) (optim.Method, error) {
			return optim.NewAdam(optim.AdamConfig{Config: cfg, Beta1: p.Job.Beta1, Beta2: p.Job.Beta2, Epsilon: p.Job.Epsilon})
		},
	},
	{
		Name: "admm", Vectors: 2, ShardVectors: 2, modes: []string{BSP, Quorum}, fields: []string{"rho"},
		Defaults: func(j *Job, s Scales) {
			j.defaultStep(2/s.Shard(), true)
			if !j.Given("rho") {
				j.Rho = threeDigits(s.Shard() * j.Lipschitz / 2)
			}
		},
		build: func(p *Plan, cfg optim.Config) (optim.Method, error) {
			return admm.NewLinearized(admm.Config{Config: cfg, Rho: p.Job.Rho, Shares: p.Shares()})
		},
	},
}

// MethodNames lists the values of the optimizer field.
func MethodNames() []string {
	names := make([]string, len(methods))
	for i, m := range methods {
		names[i] = m.Name
	}
	return names
}

// Method returns the declaration of the job's optimizer.
func (j *Job) Method() Method { return methods[slices.Index(MethodNames(), j.Optimizer)] }

func (j *Job) defaultStep(value float64, overL bool) {
	if !j.Given("step") {
		j.Step = Step{threeDigits(value), overL}
	}
}

// threeDigits rounds a default so that it reads well in job.yaml.
func threeDigits(x float64) float64 {
	rounded, err := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 3, 64), 64)
	if err != nil {
		return x
	}
	return math.Min(rounded, positive.high)
}

// NewMethod returns the plan's update rule at its start, with its schedule, penalty and average.
func (p *Plan) NewMethod() (optim.Method, error) {
	j := p.Job
	exponent := map[string]float64{"sqrt": 0.5, "inverse": 1, "power": j.Schedule.Number}[j.Schedule.Name]
	cfg := optim.Config{Start: vec.Filled(p.Dim, j.X0), Step: j.StepSize()}
	if exponent > 0 {
		cfg.Schedule = optim.Power(exponent)
	}
	if j.L1 > 0 {
		cfg.Penalty = optim.L1{Strength: j.L1, Free: j.Free()}
	}
	method, err := j.Method().build(p, cfg)
	if err != nil {
		return nil, err
	}
	switch j.Average.Name {
	case "uniform":
		method = optim.Average(method, func(int) float64 { return 1 })
	case "weighted":
		method = optim.Average(method, cfg.StepAt)
	case "tail":
		method = optim.Average(method, func(k int) float64 {
			if k <= j.Rounds/2 {
				return 0
			}
			return 1
		})
	}
	return method, nil
}
