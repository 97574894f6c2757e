package oracle

import (
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/setup/problem"
)

// This file answers the tasks that use every row of a shard, without noise.

func (o *Oracle) value(loss problem.Loss, task Task) (Result, error) {
	return Result{Value: loss.Value(task.Point, nil)}, nil
}

func (o *Oracle) valueAndGradient(loss problem.Loss, task Task) (Result, error) {
	gradient := o.newVector()
	return Result{Value: loss.Value(task.Point, gradient), Gradient: gradient}, nil
}

func (o *Oracle) secondOrder(loss problem.Loss, task Task) (Result, error) {
	entries := o.plan.Dim * o.plan.Dim
	curved, hasHessian := loss.(problem.Curved)
	if !hasHessian || entries > job.MaxDim {
		return Result{}, cannotAnswer(task)
	}
	result, err := o.valueAndGradient(loss, task)
	result.Hessian = make([]float64, entries)
	curved.AddHessian(result.Hessian, task.Point)
	return result, err
}
