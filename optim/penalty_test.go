package optim

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// proxCase is a penalty on four numbers, with its definition written out again.
type proxCase struct {
	Penalty
	value func(x []float64) float64 // nil for a constraint
	// violation is about 0 exactly when g is a subgradient at p.
	violation func(p, g []float64) float64
}

func norm1(x []float64) float64   { return floats.Norm(x, 1) }
func norm2(x []float64) float64   { return floats.Norm(x, 2) }
func normMax(x []float64) float64 { return floats.Norm(x, math.Inf(1)) }

// convexSet has how far a point lies outside it, and its support function.
type convexSet struct{ outside, support func([]float64) float64 }

// violation uses that g is normal to a set at p exactly when p maximises gᵀy over it.
func (s convexSet) violation(p, g []float64) float64 {
	return max(s.outside(p), math.Abs(s.support(g)-floats.Dot(p, g)))
}

func (s convexSet) indicatorOf(h Penalty) proxCase { return proxCase{h, nil, s.violation} }

// supportOf uses that the support function is the conjugate of the indicator, so p and g swap places.
func (s convexSet) supportOf(h Penalty) proxCase {
	return proxCase{h, s.support, func(p, g []float64) float64 { return s.violation(g, p) }}
}

func boxSet(low, high float64) convexSet {
	return convexSet{
		func(x []float64) float64 { return max(low-floats.Min(x), floats.Max(x)-high) },
		func(g []float64) float64 { return (high+low)/2*floats.Sum(g) + (high-low)/2*norm1(g) },
	}
}

func ballSet(radius float64, norm, dual func([]float64) float64) convexSet {
	return convexSet{func(x []float64) float64 { return norm(x) - radius }, func(g []float64) float64 { return radius * dual(g) }}
}

func simplexSet(sum float64) convexSet {
	return convexSet{
		func(x []float64) float64 { return max(-floats.Min(x), math.Abs(floats.Sum(x)-sum)) },
		func(g []float64) float64 { return sum * floats.Max(g) },
	}
}

// plusSmooth adds a differentiable term to a case's definition.
func (c proxCase) plusSmooth(h Penalty, value func([]float64) float64, slope func(p []float64, i int) float64) proxCase {
	return proxCase{h, value, func(p, g []float64) float64 {
		rest := slices.Clone(g)
		for i := range rest {
			rest[i] -= slope(p, i)
		}
		return c.violation(p, rest)
	}}
}

// leastEigenvalue and skew are of a 2 x 2 matrix; the first is that of its symmetric part.
func leastEigenvalue(x []float64) float64 {
	return (x[0] + x[3] - math.Hypot(x[0]-x[3], x[1]+x[2])) / 2
}
func skew(x []float64) float64 { return math.Abs(x[1] - x[2]) }

func proxCases(t *testing.T) map[string]proxCase {
	built := func(p Penalty, err error) Penalty {
		if err != nil {
			t.Fatal(err)
		}
		return p
	}
	zero := proxCase{violation: func(_, g []float64) float64 { return normMax(g) }}
	box, simplex, l1Ball, l2Ball := boxSet(-0.5, 2), simplexSet(2), ballSet(1.5, norm1, normMax), ballSet(1.5, norm2, norm2)
	a := []float64{1, -2, 0, 0.5}
	along := func(g []float64) (length, across float64) {
		length = floats.Dot(a, g) / floats.Dot(a, a)
		return length, norm2(floats.AddScaledTo(make([]float64, 4), g, -length, a))
	}
	q := mat.NewDense(4, 4, []float64{2, 1, 0, 0, 1, 2, 0, 0, 0, 0, 1, 1, 0, 0, 1, 1}) // singular
	logs := func(x []float64) float64 { return -0.7 * math.Log(x[0]*x[1]*x[2]*x[3]) }
	logSlope := func(p []float64, i int) float64 { return -0.7 / max(0, p[i]) }
	squares := func(x []float64) float64 { return 0.35 * floats.Dot(x, x) }
	squareSlope := func(p []float64, i int) float64 { return 0.7 * p[i] }
	l1, det := boxSet(-0.7, 0.7).supportOf(L1(0.7)), func(x []float64) float64 { return x[0]*x[3] - x[1]*x[2] }
	return map[string]proxCase{
		"l1": l1, "l2": ballSet(0.7, norm2, norm2).supportOf(L2(0.7)),
		"squared": zero.plusSmooth(SquaredL2(0.7), squares, squareSlope),
		"log":     zero.plusSmooth(LogBarrier(0.7), logs, logSlope),
		"quadratic": zero.plusSmooth(built(Quadratic(q.RawMatrix().Data, a)),
			func(x []float64) float64 {
				return mat.Inner(mat.NewVecDense(4, x), q, mat.NewVecDense(4, x))/2 + floats.Dot(a, x)
			},
			func(p []float64, i int) float64 { return floats.Dot(q.RawRowView(i), p) + a[i] }),

		"box": box.indicatorOf(Box(-0.5, 2)), "point": boxSet(1, 1).indicatorOf(Box(1, 1)), "simplex": simplex.indicatorOf(Simplex(2)),
		"l1 ball": l1Ball.indicatorOf(L1Ball(1.5)), "l2 ball": l2Ball.indicatorOf(L2Ball(1.5)),
		"orthant": {Box(0, math.Inf(1)), nil, func(p, g []float64) float64 { return max(-floats.Min(p), floats.Max(g), -floats.Dot(p, g)) }},
		"hyperplane": {Hyperplane(a, 1), nil, func(p, g []float64) float64 {
			_, across := along(g)
			return max(across, math.Abs(floats.Dot(a, p)-1))
		}},
		"half-space": {HalfSpace(a, 1), nil, func(p, g []float64) float64 {
			length, across := along(g)
			return max(across, -length, floats.Dot(a, p)-1, length*(1-floats.Dot(a, p)))
		}},

		"support of a box": box.supportOf(built(Support(Box(-0.5, 2)))), "support of a simplex": simplex.supportOf(built(Support(Simplex(2)))),
		"support of an l1 ball": l1Ball.supportOf(built(Support(L1Ball(1.5)))), "support of an l2 ball": l2Ball.supportOf(built(Support(L2Ball(1.5)))),

		"semidefinite": {Semidefinite(), nil, func(p, g []float64) float64 {
			return max(skew(p), -leastEigenvalue(p), -leastEigenvalue([]float64{-g[0], -g[1], -g[2], -g[3]}), math.Abs(floats.Dot(p, g)))
		}},
		// The symmetric part of g must be −0.7 p⁻¹.
		"logdet": {LogDet(0.7), func(x []float64) float64 { return -0.7 * math.Log(det(x)) }, func(p, g []float64) float64 {
			off := (g[1] + g[2]) / 2
			return max(skew(p), -leastEigenvalue(p), normMax([]float64{g[0]*p[0] + off*p[2] + 0.7, g[0]*p[1] + off*p[3], off*p[0] + g[3]*p[2], off*p[1] + g[3]*p[3] + 0.7}))
		}},

		"l1 + squared":      l1.plusSmooth(Sum(L1(0.7), SquaredL2(0.7)), func(x []float64) float64 { return l1.value(x) + squares(x) }, squareSlope),
		"l2 ball + squared": l2Ball.indicatorOf(nil).plusSmooth(Sum(L2Ball(1.5), SquaredL2(0.7)), squares, squareSlope),
		// On the simplex the l1 norm is constant.
		"simplex + squared + l1": simplex.indicatorOf(nil).plusSmooth(Sum(Simplex(2), SquaredL2(0.7), L1(0.7)),
			func(x []float64) float64 { return 1.4 + squares(x) }, squareSlope),
		"orthant + hyperplane": simplex.indicatorOf(Sum(Box(0, math.Inf(1)), Hyperplane([]float64{1, 1, 1, 1}, 2))),
		// The conjugate of this sum is the support function of the box at g, shrunk by 0.7.
		"box + l1": {Sum(Box(-0.5, 2), L1(0.7)), l1.value, func(p, g []float64) float64 {
			gap := l1.value(p) - floats.Dot(p, g)
			for _, gi := range g {
				gap += max(0, 2*(gi-0.7), -0.5*(gi+0.7))
			}
			return max(box.outside(p), math.Abs(gap))
		}},
		"leading": {Leading(L2Ball(1.5), 3), nil, func(p, g []float64) float64 { return max(l2Ball.violation(p[:3], g[:3]), math.Abs(g[3])) }},
		"leading l1": {Leading(L1(0.7), 3), func(x []float64) float64 { return l1.value(x[:3]) }, func(p, g []float64) float64 {
			return max(l1.violation(p[:3], g[:3]), math.Abs(g[3]))
		}},
	}
}

// proxInputs has zeros, ties, points on boundaries, and random points of three sizes.
func proxInputs() [][]float64 {
	inputs := [][]float64{{0, 0, 0, 0}, {1, 1, 1, 1}, {-3, -3, -3, -3}, {1.5, 0, 0, 0}, {2, -0.5, 0.7, -0.7}, {0.5, 0.5, 0.5, 0.5}, {1e-300, 0, 0, -1e-300}}
	rng := rand.New(rand.NewPCG(1, 2))
	for i := range 90 {
		size := math.Pow(10, float64(i%3-1))
		inputs = append(inputs, []float64{size * rng.NormFloat64(), size * rng.NormFloat64(), size * rng.NormFloat64(), size * rng.NormFloat64()})
	}
	return inputs
}

// wantOptimal checks that (x − p)/step, coordinate by coordinate, is a subgradient at p.
func (c proxCase) wantOptimal(t *testing.T, name string, x, p, steps []float64) {
	t.Helper()
	g := floats.SubTo(make([]float64, len(x)), x, p)
	floats.Div(g, steps)
	if off := c.violation(p, g); !(off <= 1e-9*(1+norm2(g))*(1+norm2(p))) {
		t.Fatalf("%s: the prox of %v with steps %v is %v, which is %g from optimal", name, x, steps, p, off)
	}
}

func TestEveryProxMeetsItsOptimalityCondition(t *testing.T) {
	for name, c := range proxCases(t) {
		for _, x := range proxInputs() {
			for _, step := range []float64{0.01, 1, 30} {
				p, want := slices.Clone(x), 0.0
				c.Prox(p, step)
				c.wantOptimal(t, name, x, p, slices.Repeat([]float64{step}, 4))
				if c.value != nil {
					want = c.value(p)
				}
				if got := c.Value(p); !(math.Abs(got-want) <= 1e-9*(1+math.Abs(want))) {
					t.Fatalf("%s: the value at %v is %v, want %v", name, p, got, want)
				}
			}
		}
	}
}

func TestProxWithAStepForEachCoordinate(t *testing.T) {
	separable := []string{"l1", "squared", "log", "box", "point", "orthant", "l1 + squared", "box + l1", "leading l1"}
	for name, c := range proxCases(t) {
		if want := slices.Contains(separable, name); Separable(c.Penalty) != want {
			t.Fatalf("%s: Separable is not %v", name, want)
		} else if !want {
			continue
		}
		for _, x := range proxInputs() {
			p, steps := slices.Clone(x), []float64{0.01, 30, 1, 0.3}
			proxEach(c.Penalty, p, steps)
			c.wantOptimal(t, name, x, p, steps)
		}
	}
}

// A 2 x 2 matrix of eigenvectors can be its own transpose, which would hide a mix-up of the two.
func TestSemidefiniteOnPaper(t *testing.T) {
	// This is uuᵀ − vvᵀ, for the perpendicular u = (1, 2, 2) and v = (2, 1, −2).
	x := []float64{-3, 0, 6, 0, 3, 6, 6, 6, 0}
	if Semidefinite().Prox(x, 1); !floats.EqualApprox(x, []float64{1, 2, 2, 2, 4, 4, 2, 4, 4}, 1e-12) {
		t.Errorf("got %v", x)
	}
}

func TestPenaltiesThatCannotBeBuilt(t *testing.T) {
	for name, pair := range map[string][2][]float64{"indefinite": {{1, 2, 2, 1}, {0, 0}}, "misshapen": {{1, 0, 1}, {0, 0}}, "NaN": {{math.NaN()}, {0}}, "empty": {}} {
		if _, err := Quadratic(pair[0], pair[1]); err == nil {
			t.Errorf("the %s quadratic was accepted", name)
		}
	}
	for i, set := range []Penalty{nil, Box(0, math.Inf(1)), HalfSpace([]float64{1}, 0), L1(1)} {
		if _, err := Support(set); err == nil {
			t.Errorf("set %d has a support function", i)
		}
	}
}
