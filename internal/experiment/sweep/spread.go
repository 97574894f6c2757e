package sweep

import (
	"fmt"
	"math"
	"slices"
)

// Spread holds the lower quartile, the median and the upper quartile of some values.
type Spread struct{ Low, Median, High float64 }

// SpreadOf returns the spread of the values that are not NaN. If there are none, every field is NaN.
func SpreadOf(values []float64) Spread {
	sorted := slices.DeleteFunc(slices.Sorted(slices.Values(values)), math.IsNaN)
	return Spread{Low: quantile(sorted, 0.25), Median: quantile(sorted, 0.5), High: quantile(sorted, 0.75)}
}

// quantile interpolates linearly between sorted values. We do not use gonum's quantiles, because
// they would turn the infinities that stand for divergence into NaN.
func quantile(sorted []float64, q float64) float64 {
	if len(sorted) == 0 {
		return math.NaN()
	}
	at, fraction := math.Modf(q * float64(len(sorted)-1))
	below := sorted[int(at)]
	if fraction == 0 || math.IsInf(below, 0) {
		return below
	}
	return below + fraction*(sorted[int(at)+1]-below)
}

// Brief formats a number with three significant digits. From a thousand up to a million, it gives
// the nearest whole number instead, to avoid an exponent.
func Brief(x float64) string {
	size := math.Abs(x)
	switch {
	case math.IsNaN(x):
		return "unknown"
	case math.IsInf(x, 1):
		return "inf"
	case math.IsInf(x, -1):
		return "-inf"
	case size >= 999.5 && size < 1e6:
		return fmt.Sprintf("%.0f", x)
	}
	return fmt.Sprintf("%.3g", x)
}
