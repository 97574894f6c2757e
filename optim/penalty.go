package optim

import (
	"errors"
	"math"
	"slices"

	"github.com/cocops/cocops/internal/base/vec"
)

// Penalty is a convex term h of the objective that need not be smooth. A constraint is the penalty
// that is 0 on a set and infinite outside it.
type Penalty interface {
	// Prox replaces x with argmin h(y) + ‖y − x‖² / (2·step).
	Prox(x []float64, step float64)
	// Value returns h(x). That of a constraint is always 0, since rounding can leave a projected
	// point just outside.
	Value(x []float64) float64
}

// penalty is every Penalty of this package.
type penalty struct {
	prox  func(x []float64, step float64)
	value func(x []float64) float64 // nil for a constraint
	// each is prox with a step for each coordinate. It is nil unless h is a sum over them.
	each func(x, steps []float64)
	// support returns the largest xᵀy over a constraint's set. It is nil unless that is bounded.
	support func(x []float64) float64
}

func (p penalty) Prox(x []float64, step float64) { p.prox(x, step) }

func (p penalty) Value(x []float64) float64 {
	if p.value == nil {
		return 0
	}
	return p.value(x)
}

// Separable reports whether a penalty of this package is a sum over coordinates, as the methods
// with a step for each coordinate need. Nil is.
func Separable(p Penalty) bool {
	own, _ := p.(penalty)
	return p == nil || own.each != nil
}

var errNotSeparable = errors.New("the method gives each coordinate its own step, so its penalty must be a sum over coordinates")

// proxEach takes a separable penalty.
func proxEach(p Penalty, x, steps []float64) {
	if own, ok := p.(penalty); ok {
		own.each(x, steps)
	}
}

// coordinatewise makes a penalty from that of one number.
func coordinatewise(prox func(x, step float64) float64, value func(x float64) float64) penalty {
	return penalty{
		prox: func(x []float64, step float64) {
			for i := range x {
				x[i] = prox(x[i], step)
			}
		},
		each: func(x, steps []float64) {
			for i := range x {
				x[i] = prox(x[i], steps[i])
			}
		},
		value: func(x []float64) float64 { return total(x, value) },
	}
}

func total(x []float64, term func(float64) float64) (sum float64) {
	for _, xi := range x {
		sum += term(xi)
	}
	return sum
}

// L1 returns the penalty a‖x‖₁, whose proximal operator is soft thresholding.
func L1(a float64) Penalty {
	p := coordinatewise(func(x, step float64) float64 { return shrink(x, float64(step*a)) }, nil)
	p.value = func(x []float64) float64 { return float64(a * total(x, math.Abs)) }
	return p
}

func shrink(x, threshold float64) float64 { return x - max(-threshold, min(x, threshold)) }

// L2 returns the penalty a‖x‖₂, which is not squared.
func L2(a float64) Penalty {
	return penalty{
		prox: func(x []float64, step float64) {
			if norm := vec.Norm(x); norm > 0 {
				vec.Scale(x, max(0, 1-step*a/norm))
			}
		},
		value: func(x []float64) float64 { return float64(a * vec.Norm(x)) },
	}
}

// SquaredL2 returns the penalty a/2 ‖x‖².
func SquaredL2(a float64) Penalty {
	return coordinatewise(func(x, step float64) float64 { return x / (1 + float64(step*a)) }, func(x float64) float64 { return float64(a / 2 * x * x) })
}

// LogBarrier returns the penalty −a Σ log xᵢ, which is infinite unless every xᵢ is positive.
func LogBarrier(a float64) Penalty {
	return coordinatewise(func(x, step float64) float64 {
		root := math.Sqrt(float64(x*x) + float64(4*step*a))
		if x < 0 { // the usual form would cancel
			return 2 * step * a / (root - x)
		}
		return (root + x) / 2
	}, func(x float64) float64 { return float64(-a * math.Log(max(0, x))) })
}

// Support returns the penalty max yᵀx over the y in a bounded Box, L1Ball, L2Ball or Simplex. By
// Moreau's identity its proximal operator is x − step·P(x/step), where P projects on the set.
func Support(set Penalty) (Penalty, error) {
	own, _ := set.(penalty)
	if own.support == nil {
		return nil, errors.New("a support function needs a bounded box, a ball or a simplex")
	}
	return penalty{value: own.support, prox: func(x []float64, step float64) {
		y := slices.Clone(x)
		vec.Scale(y, 1/step)
		own.prox(y, 1)
		vec.AddScaled(x, -step, y)
	}}, nil
}
