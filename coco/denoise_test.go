package coco

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// problem is also the layout of testdata/denoise.json, whose answers CVXOPT found as cone programs.
type problem struct {
	Lipschitz, Mu               float64
	SmoothOnly                  bool `json:"smooth_only"`
	Weights                     []float64
	Points, Gradients, Denoised [][]float64
}

func (p problem) solve(t testing.TB, solver Solver, tol float64) [][]float64 {
	t.Helper()
	cfg := Config{Lipschitz: p.Lipschitz, Mu: p.Mu, SmoothOnly: p.SmoothOnly, Solver: solver, Tol: tol, MaxIterations: 1e6}
	denoised, stats, err := Denoise(cfg, p.Points, p.Gradients, p.Weights)
	if err != nil || !stats.Converged {
		t.Fatalf("solver %d: %+v, %v", solver, stats, err)
	}
	return denoised
}

func largestDifference(a, b [][]float64) (largest float64) {
	for k := range a {
		largest = max(largest, floats.Distance(a[k], b[k], math.Inf(1)))
	}
	return largest
}

func gaussian(rng *rand.Rand, rows, columns int, scale float64) [][]float64 {
	a := make([][]float64, rows)
	for k := range a {
		for range columns {
			a[k] = append(a[k], scale*rng.NormFloat64())
		}
	}
	return a
}

func TestSolversMatchAConeSolver(t *testing.T) {
	data, err := os.ReadFile("testdata/denoise.json")
	if err != nil {
		t.Fatal(err)
	}
	var cases []problem
	if err := json.Unmarshal(data, &cases); err != nil || len(cases) == 0 {
		t.Fatalf("%d cases, %v", len(cases), err)
	}
	for i, p := range cases {
		solvers := []Solver{Reduced, FDPG}
		if len(p.Points) == 2 {
			solvers = append(solvers, ClosedForm)
		}
		reduced := p.solve(t, Reduced, 1e-10)
		for _, solver := range solvers {
			got := p.solve(t, solver, 1e-10)
			off, apart := largestDifference(got, p.Denoised), largestDifference(got, reduced)
			t.Logf("case %d, solver %d: %.1e from the reference, %.1e from the reduced solver", i, solver, off, apart)
			if !(off <= 1e-4 && apart <= 1e-5) {
				t.Fail()
			}
		}
	}
}

func TestEqualPointsGetTheirWeightedMean(t *testing.T) {
	p := problem{Lipschitz: 1, Weights: []float64{1, 3}, Points: [][]float64{{5, 5}, {5, 5}}, Gradients: [][]float64{{4, 0}, {0, 8}}}
	for _, solver := range []Solver{Reduced, ClosedForm, FDPG} {
		if got := p.solve(t, solver, 1e-12); !(largestDifference(got, [][]float64{{1, 6}, {1, 6}}) <= 1e-9) {
			t.Errorf("solver %d: got %v", solver, got)
		}
	}
}

// Moving every point by one vector changes nothing, even when it dwarfs their distances.
func TestPointsFarFromTheOrigin(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	p := problem{Lipschitz: 2, Points: gaussian(rng, 8, 5, 1), Gradients: gaussian(rng, 8, 5, 3)}
	want := p.solve(t, Reduced, 1e-10)
	for _, x := range p.Points {
		floats.AddConst(1e9, x)
	}
	if off := largestDifference(p.solve(t, Reduced, 1e-10), want); !(off <= 1e-5) {
		t.Errorf("the answer moved by %v", off)
	}
}

func TestCapIsReported(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for _, solver := range []Solver{Reduced, FDPG} {
		cfg := Config{Lipschitz: 1, Solver: solver, Tol: 1e-12, MaxIterations: 2}
		_, stats, err := Denoise(cfg, gaussian(rng, 8, 3, 1), gaussian(rng, 8, 3, 5), nil)
		if err != nil || stats != (Stats{Iterations: 2}) {
			t.Errorf("solver %d: %+v, %v", solver, stats, err)
		}
	}
}

func TestBadInput(t *testing.T) {
	one, two := [][]float64{{1}}, [][]float64{{1}, {2}}
	good := Config{Lipschitz: 1}
	for _, c := range []struct {
		cause             string
		cfg               Config
		points, gradients [][]float64
		weights           []float64
	}{
		{"Lipschitz", Config{}, one, one, nil},
		{"Lipschitz", Config{Lipschitz: math.NaN()}, one, one, nil},
		{"mu is 2", Config{Lipschitz: 1, Mu: 2}, one, one, nil},
		{"convexity", Config{Lipschitz: 1, Mu: 1, SmoothOnly: true}, one, one, nil},
		{"tolerance", Config{Lipschitz: 1, Tol: -1}, one, one, nil},
		{"at most 2", Config{Lipschitz: 1, Solver: ClosedForm}, append(two, one...), append(two, one...), nil},
		{"no points", good, nil, nil, nil},
		{"2 points but 1 gradients", good, two, one, nil},
		{"2 points but 1 weights", good, two, two, []float64{1}},
		{"point 2 of 2: the weight", good, two, two, []float64{1, 0}},
		{"both need 1", good, two, [][]float64{{1}, {1, 2}}, nil},
		{"point 1 of 1: a coordinate", good, one, [][]float64{{math.Inf(1)}}, nil},
		{"point 2 of 2: a coordinate", good, two, [][]float64{{1}, {1e200}}, nil},
	} {
		if _, _, err := Denoise(c.cfg, c.points, c.gradients, c.weights); err == nil || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("got %v, want %q", err, c.cause)
		}
	}
}

// BenchmarkWindow adds one point of a noisy walk and reads its gradient.
func BenchmarkWindow(b *testing.B) {
	for _, solver := range []struct {
		name string
		id   Solver
	}{{"reduced", Reduced}, {"fdpg", FDPG}} {
		for _, shape := range [][2]int{{8, 100}, {16, 100}, {32, 100}, {8, 10000}} {
			size, dim := shape[0], shape[1]
			b.Run(fmt.Sprintf("%s/K=%d/d=%d", solver.name, size, dim), func(b *testing.B) {
				window := newWindow(b, solver.id, size, dim)
				walk := newWalk(dim)
				for range size {
					walk.step(b, window)
				}
				for b.Loop() {
					walk.step(b, window)
				}
			})
		}
	}
}
