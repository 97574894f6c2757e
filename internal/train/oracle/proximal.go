package oracle

import (
	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/setup/problem"
	"github.com/cocops/cocops/optim"
)

const (
	// A proximal problem is solved until its gradient has shrunk to solveShare of the first one, or is
	// lost in rounding. Each solve starts from the last solution, so the error shrinks as the run converges.
	solveShare, roundingShare = 1e-6, 1e-13
	maxSolvePasses            = 2000
	// Beyond maxSolution there may be no minimiser. The engine will see that the run has diverged.
	maxSolution = 1e61
)

// proximal solves the task's problem by L-BFGS.
func (o *Oracle) proximal(loss problem.Loss, task Task) (Result, error) {
	if len(task.Tilt) != o.plan.Dim {
		return Result{}, cannotAnswer(task)
	}
	smoothness := o.plan.Job.Lipschitz + task.Rho
	solver, err := optim.NewLBFGS(optim.Config{Start: task.Point, Step: 1 / smoothness}, 10)
	if err != nil {
		return Result{}, err
	}

	l2 := problem.PenaltyOf(o.plan, job.Outline{})
	gradient := make([]float64, o.plan.Dim)
	result := Result{Gradient: o.newVector()}
	var smallEnough float64
	for pass := range maxSolvePasses {
		if solver.(optim.Stopper).Stopped() || !vec.Within(solver.Model(), maxSolution) {
			break
		}
		query := solver.Ask()[0]
		x := query.Point
		value := loss.Value(x, gradient) + l2.Smooth(x) + float64(task.Rho/2*vec.Dot(x, x)) - vec.Dot(task.Tilt, x)
		result.Work++
		l2.AddGradient(gradient, x)
		vec.AddScaled(gradient, task.Rho, x)
		vec.AddScaled(gradient, -1, task.Tilt)

		norm := vec.Norm(gradient)
		if pass == 0 {
			smallEnough = max(solveShare*norm, roundingShare*smoothness*vec.Norm(x))
		}
		if norm <= smallEnough {
			copy(result.Gradient, x)
			return result, nil
		}
		solver.Tell([]optim.Answer{{Query: query, Value: value, Gradient: gradient}})
	}
	copy(result.Gradient, solver.Model())
	return result, nil
}
