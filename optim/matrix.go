package optim

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cocops/cocops/internal/base/vec"
)

// Semidefinite returns the constraint that x, read row by row as a square matrix, is symmetric and
// has no negative eigenvalue. A projection costs an eigendecomposition.
func Semidefinite() Penalty {
	return penalty{prox: func(x []float64, step float64) { proxEigenvalues(x, Box(0, math.Inf(1)), step) }}
}

// LogDet returns the penalty −a log det X, where X is x read row by row as a symmetric matrix. Its
// value and its proximal operator each cost an eigendecomposition.
func LogDet(a float64) Penalty {
	return penalty{
		prox: func(x []float64, step float64) { proxEigenvalues(x, LogBarrier(a), step) },
		value: func(x []float64) float64 {
			values, _ := eigen(x)
			return LogBarrier(a).Value(values)
		},
	}
}

// eigen decomposes the symmetric part of the square matrix x. It returns the eigenvalues in ascending
// order, and the eigenvectors as rows. If the decomposition fails, the values are NaN.
func eigen(x []float64) (values []float64, vectors *mat.Dense) {
	n := int(math.Sqrt(float64(len(x))))
	symmetric := mat.NewSymDense(n, nil)
	for i := range n {
		for j := i; j < n; j++ {
			symmetric.SetSym(i, j, (x[i*n+j]+x[j*n+i])/2)
		}
	}

	var decomposition mat.EigenSym
	columns := mat.NewDense(n, n, nil)
	if !vec.Finite(x...) || !decomposition.Factorize(symmetric, true) {
		return vec.Filled(n, math.NaN()), columns
	}
	decomposition.VectorsTo(columns)
	return decomposition.Values(nil), mat.DenseCopyOf(columns.T())
}

// proxEigenvalues applies the proximal operator of p to the eigenvalues of the square matrix x.
func proxEigenvalues(x []float64, p Penalty, step float64) {
	values, vectors := eigen(x)
	p.Prox(values, step)

	// Rebuild the upper triangle, as the sum of value·v vᵀ.
	clear(x)
	n := len(values)
	for k, value := range values {
		v := vectors.RawRowView(k)
		for i := range n {
			vec.AddScaled(x[i*n+i:(i+1)*n], value*v[i], v[i:])
		}
	}

	// Mirror it, so that the result is exactly symmetric.
	for i := range n {
		for j := range i {
			x[i*n+j] = x[j*n+i]
		}
	}
}

// Quadratic returns the penalty ½ xᵀQx + qᵀx. The argument matrix holds Q row by row, and Q must be
// positive semidefinite. Neither argument is copied.
//
// The proximal operator is (I + step·Q)⁻¹ (x − step·q). It costs O(d²), after one eigendecomposition here.
func Quadratic(matrix, q []float64) (Penalty, error) {
	d := len(q)
	if d == 0 || len(matrix) != d*d {
		return nil, fmt.Errorf("the matrix has %d numbers and the vector %d; they need d² and d, with d above 0",
			len(matrix), d)
	}

	values, vectors := eigen(matrix)
	least, greatest := values[0], values[d-1]
	if !(least >= -1e-12*greatest) { // rounding can make a zero eigenvalue slightly negative
		return nil, fmt.Errorf("the matrix has the eigenvalue %.3g, so the penalty is not convex", least)
	}

	return penalty{
		value: func(x []float64) float64 {
			sum := vec.Dot(q, x)
			for i := range d {
				sum += float64(x[i] / 2 * vec.Dot(matrix[i*d:(i+1)*d], x))
			}
			return sum
		},
		prox: func(x []float64, step float64) {
			rightSide := slices.Clone(x)
			vec.AddScaled(rightSide, -step, q)

			// Along each eigenvector, the inverse is a division.
			clear(x)
			for k, value := range values {
				v := vectors.RawRowView(k)
				vec.AddScaled(x, vec.Dot(v, rightSide)/(1+float64(step*max(0, value))), v)
			}
		},
	}, nil
}
