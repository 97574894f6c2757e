package problem

import (
	"github.com/cocops/cocops/internal/setup/dataset"
	"github.com/cocops/cocops/internal/setup/job"
)

// quadratic is ½ Σ h[j] x[j]², with h evenly spaced from 1 down to 1/cond.
type quadratic struct {
	drop float64 // h[j] − h[j+1]
}

func newQuadratic(plan *job.Plan, _ *dataset.Set) Loss {
	return quadratic{(1 - 1/plan.Job.Cond) / float64(max(1, plan.Dim-1))}
}

func (f quadratic) h(j int) float64 { return 1 - float64(float64(j)*f.drop) }

func (quadratic) Rows() int { return 0 }

func (f quadratic) Value(x, gradient []float64) float64 {
	if gradient != nil {
		f.Gradient(gradient, x, nil)
	}
	sum := 0.0
	for j, xj := range x {
		sum += float64(f.h(j) * xj * xj)
	}
	return sum / 2
}

func (f quadratic) Gradient(dst, x []float64, _ []int) {
	dst = dst[:len(x)]
	at := 0.0 // j, without a conversion in each turn
	for j, xj := range x {
		dst[j] = (1 - float64(at*f.drop)) * xj
		at++
	}
}

func (quadratic) Smoothness() (mean, row float64) { return 1, 0 }

func (f quadratic) AddHessian(dst, x []float64) {
	for j := range x {
		dst[j*len(x)+j] += f.h(j)
	}
}

var _ Curved = quadratic{}

// quadraticMinimizer is 0, unless a term other than l1 moves it.
func quadraticMinimizer(plan *job.Plan) []float64 {
	if plan.Job.Constraint.Name != "" || plan.Job.Penalty.Name != "" {
		return nil
	}
	return make([]float64, plan.Dim)
}
