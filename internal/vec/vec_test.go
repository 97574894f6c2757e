package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestKernelsAgreeWithGonumAtEveryLength(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for n := range 20 {
		a, b := make([]float64, n), make([]float64, n)
		for i := range a {
			a[i], b[i] = rng.NormFloat64(), rng.NormFloat64()
		}
		sum := slices.Clone(a)
		AddScaled(sum, 3, b)
		AddScaledDifference(sum, 2, a, b)
		Scale(sum, 0.5)
		want := make([]float64, n)
		floats.AddScaled(want, 1.5, a)
		floats.AddScaled(want, 0.5, b)
		got := slices.Concat(sum, []float64{Dot(a, b), Distance(a, b), Norm(a)})
		want = append(want, floats.Dot(a, b), floats.Distance(a, b, 2), floats.Norm(a, 2))
		if !floats.EqualApprox(got, want, 1e-13) {
			t.Errorf("length %d: got %v, want %v", n, got, want)
		}
	}
}

func TestExp(t *testing.T) {
	for x := -700.0; x < 700; x += 0.37 {
		if !(math.Abs(Exp(x)/math.Exp(x)-1) <= 1e-15) {
			t.Errorf("Exp(%v) = %v, want %v", x, Exp(x), math.Exp(x))
		}
	}
	if Exp(-1e9) != 0 || !math.IsInf(Exp(1e9), 1) {
		t.Errorf("the limits are %v and %v", Exp(-1e9), Exp(1e9))
	}
}

func TestFinite(t *testing.T) {
	if !Finite(0, -1e308) || Finite(1, math.NaN()) || Finite(math.Inf(-1)) {
		t.Error("Finite must refuse NaN and infinities, and nothing else")
	}
}
