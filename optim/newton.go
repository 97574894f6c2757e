package optim

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cocops/cocops/internal/base/vec"
)

// NewNewton returns Newton's method with a line search. With gradient g and Hessian H, it searches
// along the p that solves
//
//	(H + τI) p = −g.
//
// The shift τ is 0 if H is positive definite. Otherwise it starts at 1e-10/η, and grows tenfold until
// H + τI is. The method converges quadratically near a minimiser where H is positive definite.
//
// Each trial of the line search needs one SecondOrder query, and an update costs O(d³). The method is a
// [Stopper]. It refuses a penalty, and ignores the schedule.
func NewNewton(cfg Config) (Method, error) {
	return newLineSearch("newton", cfg, SecondOrder, newton{firstShift: 1e-10 / cfg.Step})
}

// newton is the directionRule of NewNewton.
type newton struct {
	firstShift float64 // the least τ above 0
}

func (newton) learn(_, _ []float64) {}

// direction leaves dst zero if no shift works. The line search then follows the gradient.
func (n newton) direction(dst []float64, at Answer) {
	const (
		maxShifts = 40
		// With dependent columns, the factorisation could succeed on a pivot that is only rounding
		// error. Enlarging the diagonal a little keeps every pivot above that.
		diagonalFactor = 1 + 1e-13
	)
	d := len(dst)
	shifted := mat.NewSymDense(d, slices.Clone(at.Hessian))
	var cholesky mat.Cholesky
	clear(dst)

	tau := 0.0
	for range maxShifts {
		for i := range d {
			shifted.SetSym(i, i, float64(at.Hessian[i*d+i]*diagonalFactor)+tau)
		}
		if cholesky.Factorize(shifted) {
			// The only error warns of a large condition number, and the line search judges the result.
			_ = cholesky.SolveVecTo(mat.NewVecDense(d, dst), mat.NewVecDense(d, at.Gradient))
			vec.Scale(dst, -1)
			return
		}
		tau = max(10*tau, n.firstShift)
	}
}
