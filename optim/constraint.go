package optim

import (
	"math"
	"slices"

	"github.com/cocops/cocops/internal/base/vec"
)

// Box returns the constraint low ≤ xᵢ ≤ high. Either bound may be infinite. It is [Separable].
func Box(low, high float64) Penalty {
	p := separablePenalty(func(x, _ float64) float64 { return max(low, min(x, high)) })
	if vec.Finite(low, high) {
		p.support = func(x []float64) float64 {
			return sumOver(x, func(x float64) float64 { return max(low*x, high*x) })
		}
	}
	return p
}

// L2Ball returns the constraint ‖x‖₂ ≤ radius. A projection costs O(d).
func L2Ball(radius float64) Penalty {
	return penalty{
		support: L2(radius).Value,
		prox: func(x []float64, _ float64) {
			if norm := vec.Norm(x); norm > radius {
				vec.Scale(x, radius/norm)
			}
		},
	}
}

// L1Ball returns the constraint ‖x‖₁ ≤ radius. A projection sorts the coordinates, in O(d log d).
func L1Ball(radius float64) Penalty {
	return penalty{
		support: func(x []float64) float64 { return float64(radius * slices.Max(magnitudes(x))) },
		prox: func(x []float64, _ float64) {
			if sumOver(x, math.Abs) > radius {
				threshold := simplexThreshold(magnitudes(x), radius)
				L1(threshold).Prox(x, 1)
			}
		},
	}
}

// magnitudes returns a new vector of every |xᵢ|.
func magnitudes(x []float64) []float64 {
	result := make([]float64, len(x))
	for i := range x {
		result[i] = math.Abs(x[i])
	}
	return result
}

// Simplex returns the constraint xᵢ ≥ 0 and Σ xᵢ = sum. A projection sorts the coordinates, in O(d log d).
func Simplex(sum float64) Penalty {
	return penalty{
		support: func(x []float64) float64 { return float64(sum * slices.Max(x)) },
		prox: func(x []float64, _ float64) {
			threshold := simplexThreshold(slices.Clone(x), sum)
			for i := range x {
				x[i] = max(0, x[i]-threshold)
			}
		},
	}
}

// simplexThreshold returns the t with Σ max(0, xᵢ − t) = target (Held, Wolfe and Crowder). It reorders x.
func simplexThreshold(x []float64, target float64) float64 {
	slices.Sort(x)
	slices.Reverse(x)

	// Take in coordinates from the largest down, while they lie above the threshold so far.
	sum, threshold := 0.0, 0.0
	for k, xk := range x {
		if k > 0 && xk <= threshold {
			break
		}
		sum += xk
		threshold = (sum - target) / float64(k+1)
	}
	return threshold
}

// Hyperplane returns the constraint aᵀx = b. The vector a must not be zero, and is not copied. A
// projection costs O(d).
func Hyperplane(a []float64, b float64) Penalty { return linearConstraint(a, b, math.Inf(-1)) }

// HalfSpace returns the constraint aᵀx ≤ b. The vector a must not be zero, and is not copied. A
// projection costs O(d).
func HalfSpace(a []float64, b float64) Penalty { return linearConstraint(a, b, 0) }

// linearConstraint returns a constraint whose projection removes the excess aᵀx − b, by moving along a.
// With minExcess = 0 it leaves a negative excess alone, and with −∞ it removes any.
func linearConstraint(a []float64, b, minExcess float64) Penalty {
	squaredNorm := vec.Dot(a, a)
	return penalty{prox: func(x []float64, _ float64) {
		excess := max(minExcess, vec.Dot(a, x)-b)
		vec.AddScaled(x, -excess/squaredNorm, a)
	}}
}
