package problem

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/cocops/cocops/internal/base/vec"
)

// asInFormat1 returns a verified reference with the last digits that format 1 stored for it, so that the runs of a
// resumed sweep match those that it already has. Format 1 ran gonum's Newton method on the columns as they were read.
// If that misses the optimum, the verified reference is returned as it is.
//
// The objective must have no proximal terms, and a Hessian that is cheap.
func asInFormat1(ctx context.Context, verified *Reference, loss Loss, penalty Penalty) *Reference {
	const maxHessians, maxEvaluations, sameWeights = 50, 500, 1e-6
	curved, ok := loss.(Curved)
	if !ok || verified.Weights == nil {
		return verified
	}

	smooth := func(x, gradient []float64) float64 {
		value := loss.Value(x, gradient) + penalty.Smooth(x)
		if gradient != nil {
			penalty.AddGradient(gradient, x)
		}
		return value
	}
	objective := optimize.Problem{
		Func:   func(x []float64) float64 { return smooth(x, nil) },
		Grad:   func(gradient, x []float64) { smooth(x, gradient) },
		Hess:   func(dst *mat.SymDense, x []float64) { format1Hessian(dst, x, curved, penalty) },
		Status: func() (optimize.Status, error) { return optimize.NotTerminated, ctx.Err() },
	}

	start, gradient := make([]float64, len(verified.Weights)), make([]float64, len(verified.Weights))
	smooth(start, gradient)
	settings := &optimize.Settings{
		GradientThreshold: 1e-10 * vec.Norm(gradient),
		FuncEvaluations:   maxEvaluations,
		HessEvaluations:   maxHessians,
		Converger:         &optimize.FunctionConverge{Iterations: 5},
	}

	// A line search reports failure once rounding hides its progress, so the error says nothing about the point.
	result, _ := optimize.Minimize(objective, start, settings, &optimize.Newton{GradStopThreshold: math.NaN()})
	if result == nil || len(result.X) != len(start) {
		return verified
	}

	value := smooth(result.X, nil)
	sameValue := math.Abs(value-verified.Objective) <= targetError*math.Abs(value)
	if !sameValue || vec.Distance(result.X, verified.Weights) > sameWeights*vec.Norm(verified.Weights) {
		return verified
	}
	return &Reference{Objective: value, Tolerance: verified.Tolerance, Weights: result.X}
}

// format1Hessian sets dst to the Hessian of the loss and the l2 term, with a tiny ridge that makes it invertible.
func format1Hessian(dst *mat.SymDense, x []float64, loss Curved, penalty Penalty) {
	const tiny = 1e-12
	dst.Zero()
	loss.AddHessian(dst.RawSymmetric().Data, x)

	for j := range x {
		ridge := tiny * dst.At(j, j)
		if ridge == 0 {
			ridge = tiny
		}
		if j < len(penalty.penalised(x)) {
			ridge += penalty.l2
		}
		dst.SetSym(j, j, dst.At(j, j)+ridge)
	}
}
