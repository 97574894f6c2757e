package oracle

import (
	"fmt"
	"slices"

	"github.com/cocops/cocops/internal/base/random"
	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/setup/problem"
	"github.com/cocops/cocops/optim"
)

// answerRare fills in the result of a kind of task that only a few methods set.
func (o *Oracle) answerRare(result *Result, loss problem.Loss, task Task) error {
	curved, hasHessian := loss.(problem.Curved)
	linear, isLinear := loss.(problem.Linear)
	switch dim := o.plan.Dim; {
	case task.Kind == SecondOrder && hasHessian && dim*dim <= job.MaxDim:
		result.Value, result.Hessian = loss.Value(task.Point, result.Gradient), make([]float64, dim*dim)
		curved.AddHessian(result.Hessian, task.Point)
	case task.Kind == PartGradient && task.Part < task.Parts:
		o.partGradient(result.Gradient, loss, task)
		o.addNoise(task, result.Gradient)
	case task.Kind == WeightedGradient && isLinear:
		o.weightedGradient(result.Gradient, linear, loss.Rows(), task)
		o.addNoise(task, result.Gradient)
	case task.Kind == Proximal && len(task.Tilt) == dim:
		return o.solve(result.Gradient, loss, task)
	default:
		return fmt.Errorf("this worker cannot answer such a task of kind %d; it may need to be a newer one", task.Kind)
	}
	return nil
}

func (o *Oracle) partGradient(dst []float64, loss problem.Loss, task Task) {
	if task.Parts == 1 {
		loss.Gradient(dst, task.Point, nil)
		return
	}
	o.rows = o.rows[:0]
	for i := task.Part; i < loss.Rows(); i += task.Parts {
		o.rows = append(o.rows, i)
	}
	if clear(dst); len(o.rows) > 0 {
		loss.Gradient(dst, task.Point, o.rows)
		vec.Scale(dst, float64(len(o.rows)*task.Parts)/float64(loss.Rows()))
	}
}

// weightedGradient divides each row's gradient by how much likelier it was to be drawn, so that
// the mean is unbiased.
func (o *Oracle) weightedGradient(dst []float64, loss problem.Linear, rows int, task Task) {
	clear(dst)
	j := o.plan.Job
	if int(j.Batch) >= rows {
		for i := range rows {
			loss.AddRowGradient(dst, task.Point, i, 1/float64(rows))
		}
		return
	}
	odds := o.odds[task.Shard]
	if odds == nil {
		sum := 0.0
		for i := range rows {
			sum += loss.RowSmoothness(i)
			odds = append(odds, sum)
		}
		if o.odds == nil {
			o.odds = map[int][]float64{}
		}
		o.odds[task.Shard] = odds
	}
	rng, total := random.New(j.Seed, random.Minibatch, task.Shard, task.Sequence), odds[rows-1]
	for range j.Batch {
		// The first sum to reach a draw above 0 is never that of an empty row.
		if i, _ := slices.BinarySearch(odds, (1-rng.Float64())*total); total > 0 {
			loss.AddRowGradient(dst, task.Point, i, total/loss.RowSmoothness(i)/float64(rows)/float64(j.Batch))
		}
	}
}

const (
	// A proximal step is solved until its gradient has shrunk by solveShare, or is lost in rounding.
	// The guess is the last solution, so the error shrinks as the run converges.
	solveShare, roundingShare = 1e-6, 1e-13
	maxSolvePasses            = 2000
	// Beyond maxSolution there may be no minimiser, and the engine will see that the run has diverged.
	maxSolution = 1e61
)

// solve takes a proximal step by L-BFGS.
func (o *Oracle) solve(dst []float64, loss problem.Loss, task Task) error {
	smoothness, penalty := o.plan.Job.Lipschitz+task.Rho, problem.PenaltyOf(o.plan, job.Outline{})
	method, err := optim.NewLBFGS(optim.Config{Start: task.Point, Step: 1 / smoothness}, 10)
	if err != nil {
		return err
	}
	gradient, enough := make([]float64, len(dst)), 0.0
	for pass := 0; pass < maxSolvePasses && !method.(optim.Stopper).Stopped() && vec.Within(method.Model(), maxSolution); pass++ {
		query := method.Ask()[0]
		x := query.Point
		value := loss.Value(x, gradient) + penalty.Smooth(x) + float64(task.Rho/2*vec.Dot(x, x)) - vec.Dot(task.Tilt, x)
		penalty.AddGradient(gradient, x)
		vec.AddScaled(gradient, task.Rho, x)
		vec.AddScaled(gradient, -1, task.Tilt)
		norm := vec.Norm(gradient)
		if pass == 0 {
			enough = max(solveShare*norm, roundingShare*smoothness*vec.Norm(x))
		}
		if norm <= enough {
			copy(dst, x)
			return nil
		}
		method.Tell([]optim.Answer{{Query: query, Value: value, Gradient: gradient}})
	}
	copy(dst, method.Model())
	return nil
}
