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
	return penalty{prox: func(x []float64, step float64) { onEigenvalues(x, Box(0, math.Inf(1)), step) }}
}

// LogDet returns the penalty −a log det X, with x read as for Semidefinite.
func LogDet(a float64) Penalty {
	return penalty{
		prox: func(x []float64, step float64) { onEigenvalues(x, LogBarrier(a), step) },
		value: func(x []float64) float64 {
			values, _ := eigen(x)
			return LogBarrier(a).Value(values)
		},
	}
}

// eigen decomposes the symmetric part of a square matrix, and returns the vectors as rows. If it
// cannot, the values are NaN.
func eigen(x []float64) (values []float64, vectors *mat.Dense) {
	n := int(math.Sqrt(float64(len(x))))
	symmetric := mat.NewSymDense(n, nil)
	for i := range n {
		for j := i; j < n; j++ {
			symmetric.SetSym(i, j, (x[i*n+j]+x[j*n+i])/2)
		}
	}
	var e mat.EigenSym
	columns := mat.NewDense(n, n, nil)
	if !vec.Finite(x...) || !e.Factorize(symmetric, true) {
		return vec.Filled(n, math.NaN()), columns
	}
	e.VectorsTo(columns)
	return e.Values(nil), mat.DenseCopyOf(columns.T())
}

func onEigenvalues(x []float64, p Penalty, step float64) {
	values, vectors := eigen(x)
	p.Prox(values, step)
	clear(x)
	n := len(values)
	for k, value := range values {
		v := vectors.RawRowView(k)
		for i := range n {
			vec.AddScaled(x[i*n+i:(i+1)*n], value*v[i], v[i:])
		}
	}
	for i := range n {
		for j := range i {
			x[i*n+j] = x[j*n+i]
		}
	}
}

// Quadratic returns the penalty ½ xᵀQx + qᵀx, for a positive semidefinite Q with its rows end to
// end. It keeps both. Its proximal operator is (I + step·Q)⁻¹ (x − step·q), and costs O(d²).
func Quadratic(matrix, q []float64) (Penalty, error) {
	d := len(q)
	if d == 0 || len(matrix) != d*d {
		return nil, fmt.Errorf("a matrix of %d numbers does not go with a vector of %d", len(matrix), d)
	}
	values, vectors := eigen(matrix)
	if !(values[0] >= -1e-12*values[d-1]) {
		return nil, fmt.Errorf("the matrix has the eigenvalue %.3g, so the penalty is not convex", values[0])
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
			right := slices.Clone(x)
			vec.AddScaled(right, -step, q)
			clear(x)
			for k, value := range values {
				v := vectors.RawRowView(k)
				vec.AddScaled(x, vec.Dot(v, right)/(1+float64(step*max(0, value))), v)
			}
		},
	}, nil
}
