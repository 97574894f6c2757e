package oracle

import "github.com/cocops/cocops/internal/setup/problem"

// blockGradient returns the block's part of a minibatch gradient, in sparse form.
func (o *Oracle) blockGradient(loss problem.Loss, task Task) (Result, error) {
	if task.First < 0 || task.First >= task.End || task.End > o.plan.Dim {
		return Result{}, cannotAnswer(task)
	}
	result := Result{Sparse: true, Gradient: make([]float64, task.End-task.First)}
	for j := task.First; j < task.End; j++ {
		result.Index = append(result.Index, int32(j))
	}

	rows := o.minibatch(task, loss.Rows())
	if linear, ok := loss.(problem.Linear); ok {
		result.Work = linear.BlockGradient(result.Gradient, task.Point, task.First, rows)
	} else {
		whole := make([]float64, o.plan.Dim)
		loss.Gradient(whole, task.Point, rows)
		copy(result.Gradient, whole[task.First:])
	}
	o.addNoise(task, result.Gradient)
	return result, nil
}
