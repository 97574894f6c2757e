package job

import (
	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/internal/setup/methods"
	"github.com/cocops/cocops/optim"
)

// This file connects a job to its method's declaration, which knows nothing of jobs.

// Method returns the declaration of the job's optimizer.
func (j *Job) Method() methods.Method { return methods.Named(j.Optimizer) }

// StepSize returns the step of a resolved job as a plain number.
func (j *Job) StepSize() float64 {
	if j.Step.OverL {
		return j.Step.Value / j.Lipschitz
	}
	return j.Step.Value
}

// SetDefaults sets the step and the method's parameters, where the user did not. The caller supplies
// the scales that come from the data.
func (j *Job) SetDefaults(s methods.Scales) {
	s.Lipschitz = j.Lipschitz
	s.Mu, s.L2 = j.Mu, j.L2
	s.Rounds, s.Shards = j.Rounds, j.Shards
	s.Delay, s.DelayCorrected = j.Delay(), j.ReadsAtCurrent()
	s.Exact = j.exactGradients()

	step := j.Method().Defaults(s, j.Parameters, j.Schedule.Name)
	if !j.Given("step") {
		j.Step = step
	}
}

// NewMethod returns the plan's update rule at its start.
func (p *Plan) NewMethod(o Outline) (optim.Method, error) {
	s := p.methodSetup()
	s.Config = optim.Config{Start: o.Start(), Step: p.Job.StepSize(), Penalty: o.Penalty()}
	s.Terms = o.penalties()
	return p.Job.Method().Build(s)
}

// methodSetup returns the part of a method's setup that does not depend on the problem.
func (p *Plan) methodSetup() methods.Setup {
	j := p.Job
	return methods.Setup{
		Values:       j.Parameters,
		Dim:          p.Dim,
		Shares:       p.Shares(),
		Parts:        p.Parts(),
		Rounds:       j.Rounds,
		Seed:         j.Seed,
		Mu:           j.Mu,
		AddedNoise:   p.AddedNoise(),
		UnknownNoise: p.Parts() > 1 || j.External() && j.Batch != Full,
		Schedule:     j.Schedule,
		Restart:      j.Restart,
		Average:      j.Average,
	}
}

// AddedNoise returns the expected squared error that the noise field gives an update's gradient.
func (p *Plan) AddedNoise() float64 {
	j, shares := p.Job, p.Shares()
	withAllShards := float64(p.Dim) * j.Noise * j.Noise * vec.Dot(shares, shares)
	return withAllShards * float64(j.Shards) / float64(j.ResultsPerUpdate())
}

// exactGradients reports whether every update gets the true gradient.
func (j *Job) exactGradients() bool {
	return (j.Batch == Full || !j.hasRows()) && j.Noise == 0 && j.Sync.Name == BSP
}

// searchesForStep reports whether the schedule finds its steps from values of the objective.
func (j *Job) searchesForStep() bool {
	return j.Schedule.Name == methods.Plateau || j.Schedule.Name == methods.Backtracking
}

func (j *Job) topology() string { return j.Parameters.Text(methods.Topology) }
