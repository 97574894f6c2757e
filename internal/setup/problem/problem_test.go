package problem_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cocops/cocops/internal/jobtest"
)

func near(got, want, tol float64) bool { return math.Abs(got-want) <= tol*math.Abs(want) }

func TestLogisticSurvivesHugeMargins(t *testing.T) {
	r := jobtest.Resolve(t, "--optimizer sgd --shards 1 --data "+jobtest.File(t, "rows", "1 1:1\n-1 1:1\n"))
	gradient := []float64{0}
	if value := r.Problem.New(r.Plan, r.Train).Value([]float64{1e50}, gradient); value != 5e49 || gradient[0] != 0.5 {
		t.Errorf("the value is %v and the gradient %v", value, gradient)
	}
}

// Gaussian rows are the hard case: their top eigenvalues lie close together.
func TestSmoothnessMatchesADenseSolver(t *testing.T) {
	for _, shape := range []string{"rows=300,features=120", "rows=4,features=60", "rows=50,features=1", "rows=500,features=80,nonzeros=2"} {
		r := jobtest.Resolve(t, "--optimizer sgd --problem squares --l2 0.5 --data synthetic:regression,"+shape)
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
		if got := jobtest.Resolve(t, "--optimizer sgd "+flags).Plan.Job.Lipschitz; !near(got, want, 1e-10) {
			t.Errorf("%s: L is %v, want %v", flags, got, want)
		}
	}
}

func TestReferenceMatchesIndependentSolvers(t *testing.T) {
	jobtest.SkipUnderRace(t)
	for _, o := range jobtest.Optima(t) {
		t.Run(o.Data+" "+o.Flags, func(t *testing.T) {
			t.Parallel()
			got := jobtest.Resolve(t, "--optimizer sgd --data @"+o.Data+" "+o.Flags).Reference(t.Context())
			if strings.Contains(o.Flags, "hinge") {
				if got != nil {
					t.Errorf("a loss that is not smooth has the reference %v", got.Objective)
				}
			} else if got == nil || !near(got.Objective, o.Objective, 1e-8) {
				t.Errorf("got %+v, want %v", got, o.Objective)
			}
		})
	}
}

func TestOptimaOnPaper(t *testing.T) {
	// The first asset is safe, and the second has the mean 2. A mean of 1.5 takes half of each, and
	// gives returns of 0.5 and 2.5.
	assets := "--problem portfolio --l2 0 --shards 1 --data " + jobtest.File(t, "rows", "0 1:1 2:0\n0 1:1 2:4\n")
	for flags, want := range map[string]float64{
		"--problem cycle --dim 100": -0.495, "--problem cycle --dim 2": -0.25, "--problem cycle --dim 7": -3.0 / 7,
		// The curvatures are 1 and ½.
		"--problem quadratic --dim 2 --cond 2 --constraint box:1,2": 0.75, "--problem quadratic --dim 2 --cond 2 --constraint simplex": 1.0 / 6,
		"--problem quadratic --dim 1 --penalty log:1": 0.5,
		assets: 1, assets + " --target-return 2": 4, assets + " --target-return 0": 1,
	} {
		if got := jobtest.Resolve(t, "--optimizer sgd "+flags).Reference(t.Context()); got == nil || !near(got.Objective, want, 1e-9) {
			t.Errorf("%s: got %+v, want %v", flags, got, want)
		}
	}
}

func TestLossesOnPaper(t *testing.T) {
	// At the weight 1, the residuals are −½ and 3, and the margins ½ and −2.
	two, three := jobtest.File(t, "two", "1 1:0.5\n-1 1:2\n"), jobtest.File(t, "three", "5 1:1\n7 1:0\n9 1:0\n")
	sigma := func(p float64) float64 { return 1 / (1 + math.Exp(-p)) }
	// The network's hidden unit gets 2a − 1.5, which is −½ and 2½, and its output is 3h + 1.
	network, logistic := []float64{2, 3, -1.5, 1}, func(p, q float64) float64 { return -math.Log(sigma(p)*sigma(-q)) / 2 }
	for _, c := range []struct {
		flags, data string
		x           []float64
		want        float64
	}{
		{"logistic", two, []float64{1}, logistic(0.5, 2)},
		{"squares", two, []float64{1}, (0.125 + 4.5) / 2},
		{"huber", two, []float64{1}, (0.125 + 2.5) / 2},
		{"pseudo-huber", two, []float64{1}, (math.Sqrt(1.25) + math.Sqrt(10) - 2) / 2},
		{"reversed-huber", two, []float64{1}, (0.5 + 5) / 2},
		{"hinge", two, []float64{1}, (0.5 + 3) / 2},
		{"sigmoid", two, []float64{1}, (math.Pow(1-sigma(0.5), 2) + math.Pow(sigma(2), 2)) / 2},
		{"softmax", three, []float64{math.Log(2), 0, 0}, math.Log(2*3*3) / 3},
		{"softmax", three, []float64{0, 1e50, 0}, 1e50 / 3},
		{"softmax --intercept", three, []float64{math.Log(3), 0, 0, 0, math.Log(2), 0}, math.Log(2*2*4) / 3},
		{"mlp --hidden 1", two, network, logistic(1, 8.5)},
		{"mlp --hidden 1 --activation tanh", two, network, logistic(3*math.Tanh(-0.5)+1, 3*math.Tanh(2.5)+1)},
	} {
		r := jobtest.Resolve(t, "--optimizer sgd --shards 1 --problem "+c.flags+" --data "+c.data)
		if got := r.Problem.New(r.Plan, r.Train).Value(c.x, nil); !near(got, c.want, 1e-12) {
			t.Errorf("%s at %v: got %v, want %v", c.flags, c.x, got, c.want)
		}
	}
}

// With one feature a row, ridge regression separates: x[j] = Σ a b / (Σ a² + n·l2).
func TestReferenceOfAWideProblem(t *testing.T) {
	jobtest.SkipUnderRace(t)
	r := jobtest.Resolve(t, "--optimizer sgd --problem squares --l2 0.001 --data synthetic:regression,rows=2000,features=3000,nonzeros=1")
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
		got := jobtest.Resolve(t, "--optimizer sgd --problem squares --l2 0 --shards 1 --data "+jobtest.File(t, "rows", text)).Reference(t.Context())
		if got == nil || (got.Weights != nil) != unique {
			t.Errorf("%q gave %+v", text, got)
		}
	}
}
