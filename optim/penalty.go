package optim

import (
	"errors"
	"math"
	"slices"

	"github.com/cocops/cocops/internal/base/vec"
)

// Penalty is a convex term h of the objective that need not be smooth. A constraint is the penalty
// that is 0 on a set and infinite outside it. Its proximal operator projects on that set.
type Penalty interface {
	// Prox is the proximal operator: it replaces x with the y that minimises h(y) + ‖y − x‖² / (2·step).
	Prox(x []float64, step float64)
	// Value returns h(x). For a constraint it always returns 0, since rounding can leave a projected
	// point just outside the set.
	Value(x []float64) float64
}

// penalty is the type of every Penalty that this package makes. Only prox is required.
type penalty struct {
	prox  func(x []float64, step float64)
	value func(x []float64) float64 // nil for a constraint
	// proxEach is prox with a step for each coordinate. Only a separable penalty has it.
	proxEach func(x, steps []float64)
	// support returns the largest xᵀy over all y in a constraint's set. Only a bounded set has it.
	support func(x []float64) float64
}

func (p penalty) Prox(x []float64, step float64) { p.prox(x, step) }

func (p penalty) Value(x []float64) float64 {
	if p.value == nil {
		return 0
	}
	return p.value(x)
}

// Separable reports whether p is a sum of terms that each depend on one coordinate. Methods that give
// each coordinate its own step need that. It returns true for nil, and false for any Penalty that was
// not made by this package.
func Separable(p Penalty) bool {
	own, _ := p.(penalty)
	return p == nil || own.proxEach != nil
}

var errNotSeparable = errors.New(
	"the method gives each coordinate its own step, so its penalty must be a sum over coordinates")

// proxEach applies the proximal operator of p, with steps[i] for coordinate i. The penalty must be
// Separable. If it is nil, x does not change.
func proxEach(p Penalty, x, steps []float64) {
	if own, ok := p.(penalty); ok {
		own.proxEach(x, steps)
	}
}

// separablePenalty returns a penalty that applies a scalar proximal operator to every coordinate.
// The caller adds the value, unless the penalty is a constraint.
func separablePenalty(prox func(x, step float64) float64) penalty {
	return penalty{
		prox: func(x []float64, step float64) {
			for i := range x {
				x[i] = prox(x[i], step)
			}
		},
		proxEach: func(x, steps []float64) {
			for i := range x {
				x[i] = prox(x[i], steps[i])
			}
		},
	}
}

// L1 returns the penalty a‖x‖₁. Its proximal operator is soft thresholding: each coordinate moves
// towards 0 by step·a, and stops there. It is [Separable].
func L1(a float64) Penalty {
	p := separablePenalty(func(x, step float64) float64 {
		threshold := float64(step * a)
		return x - max(-threshold, min(x, threshold))
	})
	p.value = func(x []float64) float64 { return float64(a * sumOver(x, math.Abs)) }
	return p
}

// L2 returns the penalty a‖x‖₂, which is not squared. Its proximal operator shortens x by step·a, and
// stops at 0.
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

// SquaredL2 returns the penalty a/2 ‖x‖². Its proximal operator is x / (1 + step·a). It is [Separable].
func SquaredL2(a float64) Penalty {
	p := separablePenalty(func(x, step float64) float64 { return x / (1 + float64(step*a)) })
	p.value = func(x []float64) float64 {
		return sumOver(x, func(x float64) float64 { return float64(a / 2 * x * x) })
	}
	return p
}

// LogBarrier returns the penalty −a Σ log xᵢ, which is infinite unless every xᵢ is positive. Its
// proximal operator is (xᵢ + √(xᵢ² + 4·step·a))/2. It is [Separable].
func LogBarrier(a float64) Penalty {
	p := separablePenalty(func(x, step float64) float64 {
		root := math.Sqrt(float64(x*x) + float64(4*step*a))
		if x < 0 { // root + x would lose its digits to cancellation
			return 2 * step * a / (root - x)
		}
		return (root + x) / 2
	})
	p.value = func(x []float64) float64 {
		return sumOver(x, func(x float64) float64 { return float64(-a * math.Log(max(0, x))) })
	}
	return p
}

// Support returns the support function of a set: the penalty whose value is the largest yᵀx over all y
// in the set. The set must be a bounded [Box], an [L1Ball], an [L2Ball] or a [Simplex]. By Moreau's
// identity the proximal operator is x − step·P(x/step), where P projects on the set.
func Support(set Penalty) (Penalty, error) {
	own, _ := set.(penalty)
	if own.support == nil {
		return nil, errors.New("a support function needs a bounded box, a ball or a simplex")
	}

	return penalty{
		value: own.support,
		prox: func(x []float64, step float64) {
			projected := slices.Clone(x)
			vec.Scale(projected, 1/step)
			own.prox(projected, 1)
			vec.AddScaled(x, -step, projected)
		},
	}, nil
}
