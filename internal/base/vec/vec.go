// Package vec is the arithmetic that must give the same bits wherever it runs.
//
// Sums go in a fixed order, and every product is wrapped in float64() so that the compiler cannot
// fuse it with an addition. Library kernels promise neither, and replicas that round differently
// drift apart. Long sums use four lanes, combined as (0+1)+(2+3), with the tail added last.
//
// Slices passed to one call must have the same length.
package vec

import "math"

// Norm returns ‖a‖.
func Norm(a []float64) float64 { return math.Sqrt(Dot(a, a)) }

// Distance returns ‖a − b‖.
func Distance(a, b []float64) float64 { return math.Sqrt(SquaredDistance(a, b)) }

// AddScaledDifference adds alpha·(a − b) to dst.
func AddScaledDifference(dst []float64, alpha float64, a, b []float64) {
	a, b = a[:len(dst)], b[:len(dst)]
	for i := range dst {
		dst[i] += float64(alpha * (a[i] - b[i]))
	}
}

// Scale multiplies dst by alpha.
func Scale(dst []float64, alpha float64) {
	for i := range dst {
		dst[i] *= alpha
	}
}

// Filled returns n copies of value.
func Filled(n int, value float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = value
	}
	return v
}

// Finite reports whether no entry is NaN or infinite.
func Finite(a ...float64) bool { return Within(a, math.MaxFloat64) }

// Exp returns eˣ. It stands in for math.Exp, which on amd64 rounds differently with and without
// FMA; math.Expm1 has a single path.
func Exp(x float64) float64 {
	if x < 0 {
		return 1 / (math.Expm1(-x) + 1)
	}
	return math.Expm1(x) + 1
}

// Checksum returns 32 bits that any change to a vector is all but sure to change. It keeps Fletcher's
// two running sums, so that the order of the entries counts, and it costs one pass at memory speed.
func Checksum(a []float64) uint32 {
	var sum, sums uint64
	for _, x := range a {
		word := math.Float64bits(x)
		sum += word ^ word>>32
		sums += sum
	}
	return uint32((sum ^ sums<<7 ^ sums>>57) * 0x9e3779b97f4a7c15 >> 32)
}
