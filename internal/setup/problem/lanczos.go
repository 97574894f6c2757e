package problem

import (
	"math"

	"github.com/cocops/cocops/internal/base/random"
	"github.com/cocops/cocops/internal/base/vec"
)

// largestEigenvalue returns that of a positive semidefinite matrix, given a function that adds the
// matrix times x to dst. It uses Lanczos's iteration, which needs far fewer passes over the data
// than the power method when the top eigenvalues lie close together.
func largestEigenvalue(dim int, addProduct func(dst, x []float64)) float64 {
	const maxPasses, tol = 200, 1e-11
	q, previous, rng := make([]float64, dim), make([]float64, dim), random.New(0, random.StartVector, 0, 0)
	for j := range q {
		q[j] = rng.NormFloat64()
	}
	vec.Scale(q, 1/vec.Norm(q))
	var diagonal, beside []float64
	beta, estimate := 0.0, 0.0
	for range maxPasses {
		next := previous
		vec.Scale(next, -beta)
		addProduct(next, q)
		alpha := vec.Dot(next, q)
		vec.AddScaled(next, -alpha, q)
		diagonal, beside = append(diagonal, alpha), append(beside, beta)
		last := estimate
		beta, estimate = vec.Norm(next), topOfTridiagonal(diagonal, beside)
		if beta <= tol*estimate || estimate-last <= tol*estimate {
			break
		}
		vec.Scale(next, 1/beta)
		q, previous = next, q
	}
	return estimate
}

// topOfTridiagonal bisects for the largest eigenvalue: x lies above it exactly when every pivot of
// xI − T is positive. beside[i] joins rows i−1 and i.
func topOfTridiagonal(diagonal, beside []float64) float64 {
	low, widest := 0.0, 0.0
	for i := range diagonal {
		low, widest = max(low, diagonal[i]), max(widest, beside[i])
	}
	high := low + 2*widest
	for range 60 {
		x, pivot := (low+high)/2, math.Inf(1)
		for i := 0; i < len(diagonal) && pivot > 0; i++ {
			pivot = x - diagonal[i] - float64(beside[i]*(beside[i]/pivot))
		}
		if pivot > 0 {
			high = x
		} else {
			low = x
		}
	}
	return high
}
