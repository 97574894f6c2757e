package problem

import (
	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/internal/setup/dataset"
	"github.com/cocops/cocops/internal/setup/job"
)

// cycle is ½ xᵀAx − x₁ + xₙ, where A is the Laplacian matrix of a cycle of n nodes. This is Nesterov's hard instance,
// as Cohen, Diakonikolas and Orecchia use it. Its least value is −(n − 1)/(2n). Adding a constant to every weight
// changes nothing, so the minimisers form a line.
type cycle struct{ n int }

var _ Curved = cycle{}

func newCycle(plan *job.Plan, _ *dataset.Set) Loss { return cycle{plan.Dim} }

func (cycle) Rows() int { return 0 }

func (f cycle) Value(x, gradient []float64) float64 {
	if gradient != nil {
		f.Gradient(gradient, x, nil)
	}

	// xᵀAx is the sum of the squared differences between neighbours, and the two ends are neighbours too.
	ends := x[0] - x[f.n-1]
	return (vec.SquaredDistance(x[1:], x[:f.n-1])+float64(ends*ends))/2 - ends
}

// before and after return the neighbours of node i.
func (f cycle) before(i int) int { return (i + f.n - 1) % f.n }
func (f cycle) after(i int) int  { return (i + 1) % f.n }

func (f cycle) Gradient(dst, x []float64, _ []int) {
	for i, xi := range x {
		dst[i] = (xi - x[f.before(i)]) + (xi - x[f.after(i)])
	}
	dst[0]--
	dst[f.n-1]++
}

// Smoothness returns 4. The largest eigenvalue of A is exactly 4 for an even n, and slightly less for an odd n.
func (cycle) Smoothness() (mean, row float64) { return 4, 0 }

func (f cycle) AddHessian(dst, _ []float64) {
	for i := range f.n {
		row := dst[i*f.n:]
		row[i] += 2
		row[f.after(i)]--
		row[f.before(i)]--
	}
}
