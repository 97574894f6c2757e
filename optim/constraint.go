package optim

import (
	"math"
	"slices"

	"github.com/cocops/cocops/internal/base/vec"
)

// Box returns the constraint low ≤ xᵢ ≤ high. Either may be infinite.
func Box(low, high float64) Penalty {
	p := coordinatewise(func(x, _ float64) float64 { return max(low, min(x, high)) }, nil)
	if p.value = nil; vec.Finite(low, high) {
		p.support = func(x []float64) float64 { return total(x, func(x float64) float64 { return max(low*x, high*x) }) }
	}
	return p
}

// L2Ball returns the constraint ‖x‖₂ ≤ radius.
func L2Ball(radius float64) Penalty {
	return penalty{support: L2(radius).Value, prox: func(x []float64, _ float64) {
		if norm := vec.Norm(x); norm > radius {
			vec.Scale(x, radius/norm)
		}
	}}
}

// L1Ball returns the constraint ‖x‖₁ ≤ radius. A projection costs a sort.
func L1Ball(radius float64) Penalty {
	magnitudes := func(x []float64) []float64 {
		m := make([]float64, len(x))
		for i := range x {
			m[i] = math.Abs(x[i])
		}
		return m
	}
	return penalty{
		support: func(x []float64) float64 { return float64(radius * slices.Max(magnitudes(x))) },
		prox: func(x []float64, _ float64) {
			if total(x, math.Abs) > radius {
				L1(waterLevel(magnitudes(x), radius)).Prox(x, 1)
			}
		},
	}
}

// Simplex returns the constraint xᵢ ≥ 0 and Σ xᵢ = sum. A projection costs a sort.
func Simplex(sum float64) Penalty {
	return penalty{
		support: func(x []float64) float64 { return float64(sum * slices.Max(x)) },
		prox: func(x []float64, _ float64) {
			level := waterLevel(slices.Clone(x), sum)
			for i := range x {
				x[i] = max(0, x[i]-level)
			}
		},
	}
}

// waterLevel sorts x, and returns the t with Σ max(0, xᵢ − t) = volume (Held, Wolfe and Crowder).
func waterLevel(x []float64, volume float64) (level float64) {
	slices.Sort(x)
	slices.Reverse(x)
	sum := 0.0
	for k, xk := range x {
		if k > 0 && xk <= level {
			break
		}
		sum += xk
		level = (sum - volume) / float64(k+1)
	}
	return level
}

// Hyperplane returns the constraint aᵀx = b. It keeps a, which must not be zero.
func Hyperplane(a []float64, b float64) Penalty { return plane(a, b, math.Inf(-1)) }

// HalfSpace returns the constraint aᵀx ≤ b. It keeps a, which must not be zero.
func HalfSpace(a []float64, b float64) Penalty { return plane(a, b, 0) }

func plane(a []float64, b, leastExcess float64) Penalty {
	squared := vec.Dot(a, a)
	return penalty{prox: func(x []float64, _ float64) { vec.AddScaled(x, -max(leastExcess, vec.Dot(a, x)-b)/squared, a) }}
}
