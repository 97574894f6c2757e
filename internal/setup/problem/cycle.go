package problem

import (
	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/internal/setup/dataset"
	"github.com/cocops/cocops/internal/setup/job"
)

// cycle is ½ xᵀAx − x₁ + xₙ, where A is the Laplacian of a cycle: Nesterov's hard instance, as Cohen,
// Diakonikolas and Orecchia use it. Its least value is −(n − 1)/(2n), along a whole line.
type cycle struct{ n int }

var _ Curved = cycle{}

func newCycle(plan *job.Plan, _ *dataset.Set) Loss { return cycle{plan.Dim} }

func (cycle) Rows() int { return 0 }

func (f cycle) Value(x, gradient []float64) float64 {
	if gradient != nil {
		f.Gradient(gradient, x, nil)
	}
	ends := x[0] - x[f.n-1]
	return (vec.SquaredDistance(x[1:], x[:f.n-1])+float64(ends*ends))/2 - ends
}

func (f cycle) Gradient(dst, x []float64, _ []int) {
	for i, xi := range x {
		dst[i] = (xi - x[(i+f.n-1)%f.n]) + (xi - x[(i+1)%f.n])
	}
	dst[0]--
	dst[f.n-1]++
}

// Smoothness is the largest eigenvalue of an even cycle, and just above that of an odd one.
func (cycle) Smoothness() (mean, row float64) { return 4, 0 }

func (f cycle) AddHessian(dst, _ []float64) {
	for i := range f.n {
		dst[i*f.n+i] += 2
		dst[i*f.n+(i+1)%f.n]--
		dst[i*f.n+(i+f.n-1)%f.n]--
	}
}
