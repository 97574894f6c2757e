// Package lanczos finds the largest eigenvalue of a matrix that is known only by its products with vectors.
package lanczos

import (
	"math"
	"slices"

	"github.com/cocops/cocops/internal/base/random"
	"github.com/cocops/cocops/internal/base/vec"
)

// Largest returns the largest eigenvalue of a positive semidefinite matrix M, given a function that adds
// Mx to dst.
//
// It uses the Lanczos iteration. Each pass adds a row to a small tridiagonal matrix, whose largest eigenvalue rises
// towards M's. That takes far fewer passes than the power method when the top eigenvalues lie close together.
func Largest(dim int, addProduct func(dst, x []float64)) float64 {
	return Estimate(dim, 200, addProduct)
}

// Estimate is like Largest, but makes at most maxPasses products. Its result is never too large.
func Estimate(dim, maxPasses int, addProduct func(dst, x []float64)) float64 {
	const tolerance = 1e-11 // relative to the estimate

	q := randomUnitVector(dim)
	previous := make([]float64, dim)
	var diagonal, offDiagonal []float64
	beta, estimate := 0.0, 0.0
	for range maxPasses {
		// next = Mq − β·previous − α·q, which is orthogonal to both. It reuses the memory of previous.
		next := previous
		vec.Scale(next, -beta)
		addProduct(next, q)
		alpha := vec.Dot(next, q)
		vec.AddScaled(next, -alpha, q)

		diagonal = append(diagonal, alpha)
		offDiagonal = append(offDiagonal, beta)
		lastEstimate := estimate
		estimate = largestOfTridiagonal(diagonal, offDiagonal)

		beta = vec.Norm(next)
		exhausted := beta <= tolerance*estimate // no new direction is left
		converged := estimate-lastEstimate <= tolerance*estimate
		if exhausted || converged {
			break
		}

		vec.Scale(next, 1/beta)
		q, previous = next, q
	}
	return estimate
}

// randomUnitVector returns a vector of norm 1. It is the same on every call, so that results repeat.
func randomUnitVector(dim int) []float64 {
	rng := random.New(0, random.StartVector, 0, 0)
	q := make([]float64, dim)
	for j := range q {
		q[j] = rng.NormFloat64()
	}
	vec.Scale(q, 1/vec.Norm(q))
	return q
}

// largestOfTridiagonal returns the largest eigenvalue of a symmetric tridiagonal matrix T, in which offDiagonal[i]
// joins rows i−1 and i.
//
// It bisects. A number x lies above the eigenvalue exactly when xI − T is positive definite, which is when Gaussian
// elimination finds every pivot positive.
func largestOfTridiagonal(diagonal, offDiagonal []float64) float64 {
	const bisections = 60 // enough for the 53 bits of a float64

	// The eigenvalue is at least the largest diagonal entry. Gershgorin's theorem gives the upper bound.
	low := max(0, slices.Max(diagonal))
	high := low + 2*slices.Max(offDiagonal)

	for range bisections {
		x := (low + high) / 2
		pivot := math.Inf(1)
		for i := 0; i < len(diagonal) && pivot > 0; i++ {
			pivot = x - diagonal[i] - float64(offDiagonal[i]*(offDiagonal[i]/pivot))
		}

		if pivot > 0 {
			high = x
		} else {
			low = x
		}
	}
	return high
}
