package optim

import (
	"math"
)

// Throughout the package, float64(a*b) + c stands for a*b + c. The conversion keeps the compiler from
// fusing the two operations into one, which would round differently.

// mix sets dst to (1 − t) a + t b. The vectors dst and a may be the same.
func mix(dst, a, b []float64, t float64) {
	for i := range dst {
		dst[i] = a[i] + float64(t*(b[i]-a[i]))
	}
}

// subtract sets dst to a − b. The vector dst may be a or b.
func subtract(dst, a, b []float64) {
	for i := range dst {
		dst[i] = a[i] - b[i]
	}
}

// sumOver returns Σ term(xᵢ).
func sumOver(x []float64, term func(float64) float64) float64 {
	sum := 0.0
	for _, xi := range x {
		sum += term(xi)
	}
	return sum
}

// gradientTolerance is when a [Stopper] takes the gradient for zero: below this fraction of the first
// gradient's norm, what is left is rounding error.
const gradientTolerance = 1e-13

// roundingSlack returns how much rounding error to allow in a comparison with a value of the objective.
func roundingSlack(value float64) float64 { return float64(1e-13 * math.Abs(value)) }
