package engine

import (
	"math"
	"slices"

	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/internal/train/oracle"
	"github.com/cocops/cocops/optim"
)

// Evaluation is one evaluation of the model.
type Evaluation struct {
	Round int
	// Gradients counts the shard gradients used so far.
	Gradients int
	// Seconds is the driver's to set.
	Seconds float64
	// Objective is over all training rows, with the penalties.
	Objective float64
	// Distance is to the minimiser where a formula gives that, and else NaN.
	Distance float64
	Metrics  []optim.Metric
	// Weights is the model, if the plan keeps them.
	Weights []float64
}

// evaluate makes a curve point, and decides whether the run goes on.
func (e *Engine) evaluate(results []oracle.Result) *Evaluation {
	j, model := e.plan.Job, e.evaluation.slots[0].task.Point
	var gradient []float64
	if j.Tol > 0 {
		gradient = make([]float64, e.plan.Dim)
	}
	point := &Evaluation{Round: e.round, Gradients: e.gradients, Objective: e.mean(results, gradient) + e.penalty.Value(model), Distance: math.NaN()}
	if e.minimizer != nil {
		point.Distance = vec.Distance(model, e.minimizer)
	}
	if e.plan.KeepWeights {
		point.Weights = slices.Clone(model)
	}
	residual := math.Inf(1)
	if j.Tol > 0 {
		e.penalty.AddGradient(gradient, model)
		residual = e.penalty.Residual(model, gradient, j.Lipschitz)
		point.Metrics = append(point.Metrics, optim.Metric{Name: "residual", Value: residual})
	}
	if reporter, ok := e.method.(optim.Reporter); ok {
		point.Metrics = append(point.Metrics, reporter.Report()...)
	}

	e.evaluating = false
	switch {
	case !(point.Objective <= e.plan.Ceiling):
		e.status = Diverged
	case residual < j.Tol || e.stopped():
		e.status = Converged
	case e.round == j.Rounds:
		e.status = Finished
	}
	return point
}
