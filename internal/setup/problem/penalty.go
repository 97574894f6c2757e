package problem

import (
	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/optim"
)

// Penalty is what the objective adds to the loss: the smooth term l2/2 ‖x‖², and the terms h that are
// applied by a proximal step. It leaves out the free weights.
type Penalty struct {
	l2   float64
	free int
	h    optim.Penalty // nil if there are none
}

// PenaltyOf returns a plan's penalty, given its outline. With an empty outline it has only the l2 term.
func PenaltyOf(plan *job.Plan, o job.Outline) Penalty {
	return Penalty{plan.Job.L2, plan.Free, o.Penalty()}
}

func (p Penalty) penalised(x []float64) []float64 { return x[:len(x)-p.free] }

// Value returns the sum of all terms.
func (p Penalty) Value(x []float64) float64 {
	if p.h == nil {
		return p.Smooth(x)
	}
	return p.Smooth(x) + p.h.Value(x)
}

// AddHessian adds the Hessian of the l2 term to dst, a dim by dim matrix.
func (p Penalty) AddHessian(dst []float64, dim int) {
	for j := range dim - p.free {
		dst[j*dim+j] += p.l2
	}
}

// Smooth returns the l2 term.
func (p Penalty) Smooth(x []float64) float64 {
	return float64(p.l2 / 2 * vec.Dot(p.penalised(x), p.penalised(x)))
}

// AddGradient adds the gradient of the l2 term to dst.
func (p Penalty) AddGradient(dst, x []float64) {
	if p.l2 > 0 {
		vec.AddScaled(p.penalised(dst), p.l2, x)
	}
}

// Residual says how far x is from optimal, given the gradient of the smooth part there. It is the
// norm of the gradient mapping, L ‖x − prox(x − gradient/L)‖: without h, the gradient's norm.
func (p Penalty) Residual(x, gradient []float64, lipschitz float64) float64 {
	if p.h == nil {
		return vec.Norm(gradient)
	}
	next := append([]float64(nil), x...)
	vec.AddScaled(next, -1/lipschitz, gradient)
	p.h.Prox(next, 1/lipschitz)
	return lipschitz * vec.Distance(x, next)
}
