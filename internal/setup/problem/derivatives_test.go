package problem_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/setup/methods"
	"github.com/cocops/cocops/internal/setup/planner"
	"github.com/cocops/cocops/internal/setup/problem"
)

// variants lists small jobs of a problem: for each kind of label that it takes, with and without an intercept.
func variants(t *testing.T, name string) (all []string) {
	p, err := problem.Of(&job.Job{Problem: name})
	if err != nil {
		t.Fatal(err)
	}
	const size = ",rows=30,features=6"
	const binary, classes, quantities = "classification,nonzeros=3", "multiclass,nonzeros=3", "regression,nonzeros=3"
	kinds := map[problem.Labels][]string{
		problem.Unlabelled: {"returns,noise=1"}, problem.Binary: {binary}, problem.Multiclass: {classes, binary},
		problem.Real: {quantities}, problem.Either: {binary, classes, quantities},
	}[p.Labels]
	options := []string{"", " --intercept"}
	switch {
	case p.New == nil: // the user's own
		return nil
	case p.Labels == problem.NoData:
		return []string{"--dim 1", "--dim 2", "--dim 5", "--dim 6"}
	case name == "mlp":
		options = []string{" --hidden 4 --activation relu", " --hidden 4 --activation tanh"}
	}
	for _, kind := range kinds {
		for _, option := range options {
			all = append(all, "--data synthetic:"+kind+size+option)
		}
	}
	if all == nil {
		t.Fatalf("no data suits %s", name)
	}
	return all
}

// specimen is an objective, and a point at which to look at it.
type specimen struct {
	*planner.Resolved
	loss    problem.Loss
	penalty problem.Penalty
	x       []float64
}

// forEveryProblem checks each variant that has some traits, at random points of several sizes.
func forEveryProblem(t *testing.T, traits methods.Traits, check func(*testing.T, specimen)) {
	for _, name := range problem.Names() {
		for _, flags := range variants(t, name) {
			r := jobtest.Resolve(t, "--optimizer sgd --l2 0.3 --problem "+name+" "+flags)
			if r.Outline.Traits&traits != traits {
				continue
			}
			t.Run(name+" "+flags, func(t *testing.T) {
				rng := rand.New(rand.NewPCG(1, 1))
				for _, size := range []float64{0.01, 0.3, 1, 3} {
					x := make([]float64, r.Plan.Dim)
					for j := range x {
						x[j] = size * rng.NormFloat64()
					}
					check(t, specimen{r, r.Problem.New(r.Plan, r.Train), problem.PenaltyOf(r.Plan, job.Outline{}), x})
				}
			})
		}
	}
}

// differences returns the Hessian over some rows, with the l2 term, from differences of the gradient.
func (s specimen) differences(rows []int) *mat.SymDense {
	d := len(s.x)
	jacobian := mat.NewDense(d, d, nil)
	fd.Jacobian(jacobian, func(g, x []float64) {
		s.loss.Gradient(g, x, rows)
		s.penalty.AddGradient(g, x)
	}, s.x, &fd.JacobianSettings{Formula: fd.Central})
	return mat.NewSymDense(d, jacobian.RawMatrix().Data)
}

// spectrum returns the least and the largest eigenvalue.
func spectrum(t *testing.T, m *mat.SymDense) (least, largest float64) {
	var e mat.EigenSym
	if !e.Factorize(m, false) {
		t.Fatal("the Hessian has no eigenvalues")
	}
	return floats.Min(e.Values(nil)), floats.Max(e.Values(nil))
}

func TestEveryGradientMatchesFiniteDifferences(t *testing.T) {
	forEveryProblem(t, 0, func(t *testing.T, s specimen) {
		want := fd.Gradient(nil, func(x []float64) float64 { return s.loss.Value(x, nil) + s.penalty.Value(x) }, s.x, &fd.Settings{Formula: fd.Central})
		withValue, whole, listed := slices.Clone(s.x), slices.Clone(s.x), slices.Clone(s.x)
		s.loss.Value(s.x, withValue)
		s.loss.Gradient(whole, s.x, nil)
		rows := rand.New(rand.NewPCG(2, 2)).Perm(s.loss.Rows())
		s.loss.Gradient(listed, s.x, slices.Repeat(rows, 2))
		for _, got := range [][]float64{withValue, whole, listed} {
			if s.penalty.AddGradient(got, s.x); !floats.EqualApprox(got, want, 1e-7) {
				t.Errorf("got %v, want %v", got, want)
			}
		}
	})
}

func TestEveryHessianMatchesFiniteDifferences(t *testing.T) {
	forEveryProblem(t, methods.Hessian, func(t *testing.T, s specimen) {
		d := len(s.x)
		got := make([]float64, d*d)
		s.loss.(problem.Curved).AddHessian(got, s.x)
		s.penalty.AddHessian(got, d)
		if want := s.differences(nil); !mat.EqualApprox(mat.NewSymDense(d, got), want, 1e-7) {
			t.Errorf("got %v, want %v", got, want.RawSymmetric().Data)
		}
	})
}

func TestClaimedConstantsBoundTheCurvature(t *testing.T) {
	const l2, slack = 0.3, 1e-7
	forEveryProblem(t, methods.KnownL, func(t *testing.T, s specimen) {
		hessian := s.differences(nil)
		least, largest := spectrum(t, hessian)
		if l := s.Plan.Job.Lipschitz; max(largest, -least) > l+slack || s.Outline.Traits&methods.Convex != 0 && least < s.Outline.Mu-slack {
			t.Errorf("the curvature runs from %v to %v, and μ and L are %v and %v", least, largest, s.Outline.Mu, l)
		}
		_, row := s.loss.Smoothness()
		for i := range s.loss.Rows() {
			if _, largest := spectrum(t, s.differences([]int{i})); largest > row+l2+slack {
				t.Errorf("row %d has the curvature %v, above %v", i, largest-l2, row)
			}
		}
		if linear, ok := s.loss.(problem.Linear); ok {
			for j := range s.x {
				if bound := linear.CoordinateSmoothness() + l2; hessian.At(j, j) > bound+slack {
					t.Errorf("weight %d has the curvature %v, above %v", j, hessian.At(j, j), bound)
				}
			}
		}
	})
}

// Both rows have the margin x, so a scan over x meets the loss's sharpest point.
func TestLIsReachedOnOneWeight(t *testing.T) {
	data := jobtest.File(t, "rows", "1 1:1\n-1 1:-1\n")
	for _, name := range []string{"logistic", "squares", "huber", "pseudo-huber", "sigmoid"} {
		r := jobtest.Resolve(t, "--optimizer sgd --l2 0 --shards 1 --problem "+name+" --data "+data)
		s, sharpest := specimen{loss: r.Problem.New(r.Plan, r.Train)}, 0.0
		for i := range 1001 {
			s.x = []float64{float64(i-500) / 100}
			sharpest = max(sharpest, math.Abs(s.differences(nil).At(0, 0)))
		}
		if !near(sharpest, r.Plan.Job.Lipschitz, 1e-4) {
			t.Errorf("%s: the largest curvature is %v, and L is %v", name, sharpest, r.Plan.Job.Lipschitz)
		}
	}
}
