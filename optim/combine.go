package optim

import (
	"errors"

	"github.com/cocops/cocops/internal/base/vec"
)

// Leading returns a penalty that applies p to the first n coordinates alone. The other coordinates,
// such as an intercept, are free.
func Leading(p Penalty, n int) Penalty {
	leading := penalty{
		prox:  func(x []float64, step float64) { p.Prox(x[:n], step) },
		value: func(x []float64) float64 { return p.Value(x[:n]) },
	}
	if Separable(p) {
		leading.proxEach = func(x, steps []float64) { proxEach(p, x[:n], steps) }
	}
	return leading
}

// Sum returns the sum of some penalties, or nil if there are none.
//
// Its proximal operator applies the terms' operators in turn until they agree. This is Dykstra's
// algorithm, as Bauschke and Combettes extend it. It takes two passes for [L1] and a [Box], and stops
// after at most 10,000. The first term is applied last, so the result obeys it even then.
func Sum(terms ...Penalty) Penalty {
	if len(terms) == 0 {
		return nil
	}
	first, rest := terms[0], Sum(terms[1:]...)
	if rest == nil {
		return first
	}

	sum := penalty{
		value: func(x []float64) float64 { return first.Value(x) + rest.Value(x) },
		prox: func(x []float64, step float64) {
			dykstra(x,
				func(x []float64) { rest.Prox(x, step) },
				func(x []float64) { first.Prox(x, step) })
		},
	}
	if Separable(first) && Separable(rest) {
		sum.proxEach = func(x, steps []float64) {
			dykstra(x,
				func(x []float64) { proxEach(rest, x, steps) },
				func(x []float64) { proxEach(first, x, steps) })
		}
	}
	return sum
}

// dykstra applies to x the proximal operator of a sum of two penalties, given the operator of each.
func dykstra(x []float64, proxA, proxB func([]float64)) {
	const (
		maxPasses = 10_000
		tolerance = 1e-13 // relative to the norm of x
	)
	startNorm := vec.Norm(x)
	before := make([]float64, len(x))

	// apply runs one operator, and returns how far x moved. The correction is what that operator
	// removed from x in the last pass, and is put back first.
	apply := func(prox func([]float64), correction []float64) float64 {
		copy(before, x)
		vec.AddScaled(x, 1, correction)
		prox(x)
		vec.AddScaledDifference(correction, 1, before, x)
		return vec.Distance(before, x)
	}

	correctionA, correctionB := make([]float64, len(x)), make([]float64, len(x))
	for range maxPasses {
		moved := apply(proxA, correctionA)
		moved += apply(proxB, correctionB)
		if !(moved > tolerance*max(startNorm, vec.Norm(x))) { // NaN stops it too
			return
		}
	}
}

// Scaled returns a [Separable] penalty in other units: its value at z is p's value at the x with
// x[j] = factors[j]·z[j]. The factors must be positive. It returns an error if p is not separable.
func Scaled(p Penalty, factors []float64) (Penalty, error) {
	if !Separable(p) || p == nil {
		return nil, errors.New("only a penalty that is a sum over coordinates can be scaled")
	}
	toX := func(z []float64) []float64 {
		x := make([]float64, len(z))
		for j := range z {
			x[j] = factors[j] * z[j]
		}
		return x
	}

	scaled := penalty{value: func(z []float64) float64 { return p.Value(toX(z)) }}
	scaled.proxEach = func(z, steps []float64) {
		x, stepsInX := toX(z), toX(toX(steps))
		proxEach(p, x, stepsInX)
		for j := range z {
			z[j] = x[j] / factors[j]
		}
	}
	scaled.prox = func(z []float64, step float64) { scaled.proxEach(z, vec.Filled(len(z), step)) }
	return scaled, nil
}
