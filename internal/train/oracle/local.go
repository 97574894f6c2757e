package oracle

import (
	"github.com/cocops/cocops/internal/base/random"
	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/setup/problem"
)

// localSteps takes the task's gradient steps. If the job uses the data's metric, the task's vectors
// and the result's are in its coordinates.
func (o *Oracle) localSteps(loss problem.Loss, task Task) (Result, error) {
	dim, j := o.plan.Dim, o.plan.Job
	if len(task.Tilt) != dim || task.Steps < 1 || j.Metric == job.DataMetric && o.plan.Metric == nil {
		return Result{}, cannotAnswer(task)
	}
	vectors := o.Vector(2 * dim)
	y, meanPoint := vectors[:dim], vectors[dim:]
	copy(y, task.Point)
	clear(meanPoint)

	l2 := problem.PenaltyOf(o.plan, job.Outline{})
	if o.localScratch == nil {
		o.localScratch = make([]float64, 2*dim)
	}
	x, gradient := o.localScratch[:dim], o.localScratch[dim:]
	batches := random.New(j.Seed, random.Minibatch, task.Shard, task.Sequence)
	noise := random.New(j.Seed, random.Noise, task.Shard, task.Sequence)
	for range task.Steps {
		if !vec.Within(y, maxSolution) {
			break
		}
		o.plan.Metric.FromZ(x, y)
		loss.Gradient(gradient, x, o.drawRows(batches, loss.Rows()))
		o.addNoiseFrom(noise, gradient)
		l2.AddGradient(gradient, x)
		o.plan.Metric.GradientToZ(gradient, gradient)

		vec.AddScaled(gradient, task.Rho, y)
		vec.AddScaled(gradient, -1, task.Tilt)
		vec.AddScaled(meanPoint, 1/float64(task.Steps), y)
		vec.AddScaled(y, -task.StepSize, gradient)
	}
	return Result{Gradient: vectors, Work: float64(task.Steps)}, nil
}
