package problem

import (
	"math"

	"github.com/cocops/cocops/internal/job"
	"github.com/cocops/cocops/internal/vec"
	"github.com/cocops/cocops/optim"
)

// Penalty is l2/2 ‖x‖² + l1 ‖x‖₁, over all weights but an intercept.
type Penalty struct {
	l2 float64
	l1 optim.L1
}

// PenaltyOf returns a resolved job's penalty.
func PenaltyOf(j *job.Job) Penalty { return Penalty{j.L2, optim.L1{Strength: j.L1, Free: j.Free()}} }

func (p Penalty) penalised(x []float64) []float64 { return x[:len(x)-p.l1.Free] }

// Value returns both terms.
func (p Penalty) Value(x []float64) float64 {
	magnitudes := 0.0
	for _, xj := range p.penalised(x) {
		magnitudes += math.Abs(xj)
	}
	return p.Smooth(x) + float64(p.l1.Strength*magnitudes)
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
// norm of the gradient mapping, L ‖x − prox(x − gradient/L)‖: without l1, that of the gradient.
func (p Penalty) Residual(x, gradient []float64, lipschitz float64) float64 {
	if p.l1.Strength == 0 {
		return vec.Norm(gradient)
	}
	next := append([]float64(nil), x...)
	vec.AddScaled(next, -1/lipschitz, gradient)
	p.l1.Prox(next, 1/lipschitz)
	return lipschitz * vec.Distance(x, next)
}
