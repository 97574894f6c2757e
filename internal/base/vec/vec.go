// Package vec is the arithmetic that must give the same bits wherever it runs.
//
// Replicas that round differently drift apart, so two rules hold here that numerical libraries do not promise:
//
//   - Sums go in a fixed order. Long sums use four lanes, combined as (0+1)+(2+3), and the remainder is added last.
//   - Every product is wrapped in float64(). That stops the compiler from using a fused multiply-add (FMA), which
//     rounds once instead of twice, and which only some processors have.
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

// Exp returns eˣ. Use it instead of math.Exp, which on amd64 rounds differently on processors with and without FMA.
// It is built on math.Expm1, which does not.
func Exp(x float64) float64 {
	if x < 0 {
		return 1 / (math.Expm1(-x) + 1)
	}
	return math.Expm1(x) + 1
}

// Checksum returns 32 bits that almost surely change if the vector does. It detects accidents, not tampering.
// Like Fletcher's checksum it keeps two running sums, so the order of the entries counts. It runs at memory speed.
func Checksum(a []float64) uint32 {
	var sum, sumOfSums uint64
	for _, x := range a {
		word := math.Float64bits(x)
		sum += word ^ word>>32 // copy the sign and exponent into the low bits, where they cannot overflow away
		sumOfSums += sum
	}

	// Combine the sums, one of them rotated, and keep the top bits of a multiplicative hash.
	combined := sum ^ sumOfSums<<7 ^ sumOfSums>>57
	return uint32(combined * 0x9e3779b97f4a7c15 >> 32)
}
