package problem_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/problem"
)

func near(got, want, tol float64) bool { return math.Abs(got-want) <= tol*math.Abs(want) }

func TestEveryGradientMatchesFiniteDifferences(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, name := range problem.Names() {
		if name == "external" {
			continue // its gradients are the user's
		}
		flags := "--l2 0.3 --intercept --problem " + name
		if jobtest.Resolve(t, flags).Train != nil {
			flags += " --data synthetic:classification,rows=30,features=8,nonzeros=3"
		}
		r := jobtest.Resolve(t, flags)
		loss, penalty := r.Problem.New(r.Plan, r.Train), problem.PenaltyOf(r.Plan, r.Outline)
		x := make([]float64, r.Plan.Dim)
		for j := range x {
			x[j] = rng.NormFloat64()
		}
		want := fd.Gradient(nil, func(x []float64) float64 { return loss.Value(x, nil) + penalty.Value(x) }, x, &fd.Settings{Formula: fd.Central})
		withValue, whole, listed := slices.Clone(x), slices.Clone(x), slices.Clone(x)
		loss.Value(x, withValue)
		loss.Gradient(whole, x, nil)
		loss.Gradient(listed, x, rng.Perm(loss.Rows()))
		for _, got := range [][]float64{withValue, whole, listed} {
			if penalty.AddGradient(got, x); !floats.EqualApprox(got, want, 1e-7) {
				t.Errorf("%s: got %v, want %v", name, got, want)
			}
		}
	}
}

func TestLogisticSurvivesHugeMargins(t *testing.T) {
	r := jobtest.Resolve(t, "--shards 1 --data "+jobtest.File(t, "rows", "1 1:1\n-1 1:1\n"))
	gradient := []float64{0}
	if value := r.Problem.New(r.Plan, r.Train).Value([]float64{1e50}, gradient); value != 5e49 || gradient[0] != 0.5 {
		t.Errorf("the value is %v and the gradient %v", value, gradient)
	}
}

// Gaussian rows are the hard case: their top eigenvalues lie close together.
func TestSmoothnessMatchesADenseSolver(t *testing.T) {
	for _, shape := range []string{"rows=300,features=120", "rows=4,features=60", "rows=50,features=1", "rows=500,features=80,nonzeros=2"} {
		r := jobtest.Resolve(t, "--problem squares --l2 0.5 --data synthetic:regression,"+shape)
		a := mat.NewDense(r.Train.Rows(), r.Plan.Dim, nil)
		for i := range r.Train.Rows() {
			r.Train.AddRow(a.RawRowView(i), 1, i)
		}
		var svd mat.SVD
		svd.Factorize(a, mat.SVDNone)
		if want := math.Pow(svd.Values(nil)[0], 2)/float64(r.Train.Rows()) + 0.5; !near(r.Plan.Job.Lipschitz, want, 1e-9) {
			t.Errorf("%s: L is %v, want %v", shape, r.Plan.Job.Lipschitz, want)
		}
	}
}

// The constants are from the COCO authors' notebooks.
func TestSmoothnessOfPublicSets(t *testing.T) {
	for flags, want := range map[string]float64{
		"--data @fourclass --l2 0": 5656.074264619304, "--data @mushrooms --l2 0.011094797642331011": 2.5973090315467626,
	} {
		if got := jobtest.Resolve(t, flags).Plan.Job.Lipschitz; !near(got, want, 1e-10) {
			t.Errorf("%s: L is %v, want %v", flags, got, want)
		}
	}
}

func TestReferenceMatchesIndependentSolvers(t *testing.T) {
	for _, o := range jobtest.Optima(t) {
		t.Run(o.Data+" "+o.Flags, func(t *testing.T) {
			if !slices.Contains(problem.Names(), strings.Fields(o.Flags)[1]) || strings.Contains(o.Flags, "--constraint") || strings.Contains(o.Flags, "--standardize") {
				t.Skip("cocops does not have this problem")
			}
			t.Parallel()
			if got := jobtest.Resolve(t, "--data @"+o.Data+" "+o.Flags).Reference(t.Context()); got == nil || !near(got.Objective, o.Objective, 1e-8) {
				t.Errorf("got %+v, want %v", got, o.Objective)
			}
		})
	}
}

// With one feature a row, ridge regression separates: x[j] = Σ a b / (Σ a² + n·l2).
func TestReferenceOfAWideProblem(t *testing.T) {
	r := jobtest.Resolve(t, "--problem squares --l2 0.001 --data synthetic:regression,rows=2000,features=3000,nonzeros=1")
	want, divisor := make([]float64, 3000), slices.Repeat([]float64{2}, 3000)
	for i, label := range r.Train.Labels {
		index, values := r.Train.Row(i)
		want[index[0]] += values[0] * label
		divisor[index[0]] += values[0] * values[0]
	}
	floats.Div(want, divisor)
	if got := r.Reference(t.Context()); got == nil || !floats.EqualApprox(got.Weights, want, 1e-5) {
		t.Error("the reference is not the minimiser")
	}
}

func TestNoDistanceWhereTheMinimiserIsNotUnique(t *testing.T) {
	for text, unique := range map[string]bool{"1 1:1 2:1\n3 1:2 2:2\n": false, "1 1:1 2:1\n3 1:2 2:1\n": true} {
		got := jobtest.Resolve(t, "--problem squares --l2 0 --shards 1 --data "+jobtest.File(t, "rows", text)).Reference(t.Context())
		if got == nil || (got.Weights != nil) != unique {
			t.Errorf("%q gave %+v", text, got)
		}
	}
}
