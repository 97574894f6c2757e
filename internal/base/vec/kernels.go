package vec

import "math"

// Each function here hands the whole groups of four to an AVX2 kernel where there is one. Its own
// loop is the kernel's portable twin, and gives the same bits.

// wide returns how many leading entries of n go to a kernel.
func wide(n int) int {
	if !hasAVX2 {
		return 0
	}
	return n &^ 3
}

// lanes is four running sums.
type lanes [4]float64

func (s lanes) sum() float64 { return (s[0] + s[1]) + (s[2] + s[3]) }

// Dot returns Σ a[i] b[i].
func Dot(a, b []float64) (sum float64) {
	b = b[:len(a)]
	i := wide(len(a))
	if i > 0 {
		sum = dotAVX2(a[:i], b)
	} else {
		var s lanes
		for ; i < len(a)&^3; i++ {
			s[i&3] += float64(a[i] * b[i])
		}
		sum = s.sum()
	}
	for ; i < len(a); i++ {
		sum += float64(a[i] * b[i])
	}
	return sum
}

// SquaredDistance returns ‖a − b‖².
func SquaredDistance(a, b []float64) (sum float64) {
	b = b[:len(a)]
	i := wide(len(a))
	if i > 0 {
		sum = squaredDistanceAVX2(a[:i], b)
	} else {
		var s lanes
		for ; i < len(a)&^3; i++ {
			s[i&3] += float64((a[i] - b[i]) * (a[i] - b[i]))
		}
		sum = s.sum()
	}
	for ; i < len(a); i++ {
		sum += float64((a[i] - b[i]) * (a[i] - b[i]))
	}
	return sum
}

// AddScaled adds alpha·x to dst.
func AddScaled(dst []float64, alpha float64, x []float64) {
	x = x[:len(dst)]
	i := wide(len(dst))
	if i > 0 {
		addScaledAVX2(dst[:i], alpha, x)
	}
	for ; i < len(dst); i++ {
		dst[i] += float64(alpha * x[i])
	}
}

// Within reports whether every entry is a number no larger than limit in magnitude.
func Within(a []float64, limit float64) bool {
	i := wide(len(a))
	if i > 0 && !withinAVX2(a[:i], limit) {
		return false
	}
	for _, x := range a[i:] {
		if !(math.Abs(x) <= limit) {
			return false
		}
	}
	return true
}

// Shifted is the vector G − slope·X, which is never formed. Its operations take differences before
// anything else: iterates lie close together, so products of the raw vectors would cancel.
type Shifted struct{ X, G []float64 }

func (a Shifted) minus(b Shifted, slope float64, i int) (x, v float64) {
	x = a.X[i] - b.X[i]
	return x, (a.G[i] - b.G[i]) - float64(slope*x)
}

func (a Shifted) cut(n int) Shifted { return Shifted{a.X[:n], a.G[:n]} }

// ShiftedDistances returns the squared distances between the two X, and the two shifted vectors.
func ShiftedDistances(a, b Shifted, slope float64) (dx, dv float64) {
	n := len(a.X)
	a, b = a.cut(n), b.cut(n)
	i := wide(n)
	if i > 0 {
		dx, dv = shiftedDistancesAVX2(a.X[:i], b.X, a.G, b.G, slope)
	} else {
		var sx, sv lanes
		for ; i < n&^3; i++ {
			x, v := a.minus(b, slope, i)
			sx[i&3] += float64(x * x)
			sv[i&3] += float64(v * v)
		}
		dx, dv = sx.sum(), sv.sum()
	}
	for ; i < n; i++ {
		x, v := a.minus(b, slope, i)
		dx, dv = dx+float64(x*x), dv+float64(v*v)
	}
	return dx, dv
}

// AddShiftedDifference adds alpha times the difference of two shifted vectors to dst.
func AddShiftedDifference(dst []float64, alpha float64, a, b Shifted, slope float64) {
	a, b = a.cut(len(dst)), b.cut(len(dst))
	i := wide(len(dst))
	if i > 0 {
		addShiftedDifferenceAVX2(dst[:i], alpha, a.X, b.X, a.G, b.G, slope)
	}
	for ; i < len(dst); i++ {
		_, v := a.minus(b, slope, i)
		dst[i] += float64(alpha * v)
	}
}
