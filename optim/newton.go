package optim

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cocops/cocops/internal/base/vec"
)

// NewNewton returns Newton's method with a line search. Its direction solves (H + τI) p = −g, where
// τ is 0 if the Hessian H is positive definite, and otherwise grows tenfold from 1e-10/η until the
// sum is. Near a minimiser with such an H it converges quadratically. An update costs O(d³).
// It is a [Stopper], and takes no schedule.
func NewNewton(cfg Config) (Method, error) {
	return newDescent("newton", cfg, SecondOrder, newton{cfg.Step})
}

type newton struct{ step float64 }

func (newton) learn(_, _ []float64) {}

func (n newton) point(dst []float64, at Answer) {
	d := len(dst)
	shifted := mat.NewSymDense(d, slices.Clone(at.Hessian))
	var factors mat.Cholesky
	clear(dst)
	for tau, tries := 0.0, 0; tries < 40; tau, tries = max(10*tau, 1e-10/n.step), tries+1 {
		for i := range d {
			// Dependent columns could pass by rounding, with a pivot that is noise.
			shifted.SetSym(i, i, float64(at.Hessian[i*d+i]*(1+1e-13))+tau)
		}
		if factors.Factorize(shifted) {
			// The only error warns of a large condition number, and the line search judges the result.
			_ = factors.SolveVecTo(mat.NewVecDense(d, dst), mat.NewVecDense(d, at.Gradient))
			vec.Scale(dst, -1)
			return
		}
	}
}
