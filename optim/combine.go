package optim

import (
	"github.com/cocops/cocops/internal/base/vec"
)

// Leading returns a penalty on the first n coordinates alone. The rest, such as an intercept, are free.
func Leading(p Penalty, n int) Penalty {
	leading := penalty{
		prox:  func(x []float64, step float64) { p.Prox(x[:n], step) },
		value: func(x []float64) float64 { return p.Value(x[:n]) },
	}
	if Separable(p) {
		leading.each = func(x, steps []float64) { proxEach(p, x[:n], steps) }
	}
	return leading
}

// Sum returns the sum of some penalties, or nil if there are none. Its proximal operator takes theirs
// in turn until they agree (Dykstra's algorithm, as Bauschke and Combettes extend it), which takes
// two turns for L1 and a Box, and at most 10,000. The first penalty has the last word.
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
			dykstra(x, func(x []float64) { rest.Prox(x, step) }, func(x []float64) { first.Prox(x, step) })
		},
	}
	if Separable(first) && Separable(rest) {
		sum.each = func(x, steps []float64) {
			dykstra(x, func(x []float64) { proxEach(rest, x, steps) }, func(x []float64) { proxEach(first, x, steps) })
		}
	}
	return sum
}

func dykstra(x []float64, operators ...func([]float64)) {
	const maxTurns, tol = 10_000, 1e-13
	scale, before := vec.Norm(x), make([]float64, len(x))
	corrections := [2][]float64{make([]float64, len(x)), make([]float64, len(x))}
	for range maxTurns {
		moved := 0.0
		for k, prox := range operators {
			copy(before, x)
			vec.AddScaled(x, 1, corrections[k])
			prox(x)
			vec.AddScaledDifference(corrections[k], 1, before, x)
			moved += vec.Distance(before, x)
		}
		if !(moved > tol*max(scale, vec.Norm(x))) {
			return
		}
	}
}
