package coco

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// randomProblem observes a quadratic with noise, and also returns its true gradients. The problems
// cover all three assumptions, uneven weights, scales far apart, and equal and nearly equal points.
func randomProblem(rng *rand.Rand, size int) (p problem, truth [][]float64) {
	dim := 1 + rng.IntN(6)
	p.Lipschitz = math.Pow(10, 4*rng.Float64()-2)
	lowest := 0.0
	switch rng.IntN(3) {
	case 1:
		p.Mu = p.Lipschitz * rng.Float64()
		lowest = p.Mu
	case 2:
		p.SmoothOnly, lowest = true, -p.Lipschitz
	}
	curvature := make([]float64, dim)
	for j := range curvature {
		curvature[j] = lowest + (p.Lipschitz-lowest)*(0.01+0.98*rng.Float64())
	}
	p.Points = gaussian(rng, size, dim, math.Pow(10, 3*rng.Float64()-2)/p.Lipschitz)
	p.Gradients = gaussian(rng, size, dim, 1)
	for k, x := range p.Points {
		if k > 0 && rng.IntN(4) == 0 {
			copy(x, p.Points[rng.IntN(k)])
			x[0] *= 1 + float64(rng.IntN(2))*1e-9
		}
		truth = append(truth, floats.MulTo(make([]float64, dim), curvature, x))
		floats.Add(p.Gradients[k], truth[k])
		p.Weights = append(p.Weights, math.Pow(10, 2*rng.Float64()-1))
	}
	return p, truth
}

// forAll checks a property of 300 seeded problems.
func forAll(t *testing.T, holds func(p problem, truth [][]float64) bool) {
	t.Helper()
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 0))
		if p, truth := randomProblem(rng, 1+rng.IntN(10)); !holds(p, truth) {
			t.Fatalf("fails for seed %d: %+v", seed, p)
		}
	}
}

func (p problem) errorOf(estimate, truth [][]float64) (sum float64) {
	for k, weight := range p.Weights {
		sum += weight * math.Pow(floats.Distance(estimate[k], truth[k], 2), 2)
	}
	return sum
}

// The inequalities are in their textbook form, not the ball form that the solvers use.
func TestResultIsFeasible(t *testing.T) {
	forAll(t, func(p problem, _ [][]float64) bool {
		theta := p.solve(t, Reduced, 1e-9)
		for m := range theta {
			for l := range m {
				dg := floats.SubTo(make([]float64, len(theta[m])), theta[m], theta[l])
				dx := floats.SubTo(make([]float64, len(dg)), p.Points[m], p.Points[l])
				gg, gx, xx := floats.Dot(dg, dg), floats.Dot(dg, dx), floats.Dot(dx, dx)
				excess := gg + p.Mu*p.Lipschitz*xx - (p.Mu+p.Lipschitz)*gx
				if p.SmoothOnly {
					excess = gg - p.Lipschitz*p.Lipschitz*xx
				}
				if !(excess <= 1e-6*(0.01+p.Lipschitz*p.Lipschitz*xx)) {
					return false
				}
			}
		}
		return true
	})
}

func TestWeightedSumIsKeptAtAnyTolerance(t *testing.T) {
	forAll(t, func(p problem, _ [][]float64) bool {
		change := make([]float64, len(p.Points[0]))
		for k, theta := range p.solve(t, Reduced, 0.01) {
			floats.AddScaled(change, p.Weights[k], theta)
			floats.AddScaled(change, -p.Weights[k], p.Gradients[k])
		}
		return floats.Norm(change, 2) <= 1e-11
	})
}

func TestFeasibleInputComesBackUnchanged(t *testing.T) {
	forAll(t, func(p problem, truth [][]float64) bool {
		p.Gradients = truth
		return slices.EqualFunc(p.solve(t, Reduced, 0), truth, slices.Equal) &&
			slices.EqualFunc(p.solve(t, FDPG, 0), truth, slices.Equal)
	})
}

// A projection onto a convex set that holds the truth obeys ‖θ − truth‖² + ‖θ − g‖² ≤ ‖g − truth‖².
func TestNeverFurtherFromTheTruth(t *testing.T) {
	forAll(t, func(p problem, truth [][]float64) bool {
		theta := p.solve(t, Reduced, 1e-9)
		return p.errorOf(theta, truth)+p.errorOf(theta, p.Gradients) <= p.errorOf(p.Gradients, truth)*(1+1e-4)
	})
}

func TestSolversAgree(t *testing.T) {
	for seed := range uint64(100) {
		rng := rand.New(rand.NewPCG(seed, 1))
		pair, _ := randomProblem(rng, 2)
		several, _ := randomProblem(rng, 4)
		for _, apart := range []float64{
			largestDifference(pair.solve(t, ClosedForm, 0), pair.solve(t, Reduced, 1e-10)),
			largestDifference(pair.solve(t, ClosedForm, 0), pair.solve(t, FDPG, 1e-9)),
			largestDifference(several.solve(t, Reduced, 1e-10), several.solve(t, FDPG, 1e-8)),
		} {
			if !(apart <= 1e-4) {
				t.Errorf("seed %d: the solvers are %v apart", seed, apart)
			}
		}
	}
}

func TestErrorAtClosePointsFallsAsOneOverK(t *testing.T) {
	const trials, dim = 200, 10
	rng := rand.New(rand.NewPCG(9, 9))
	for _, size := range []int{1, 2, 4, 8, 16} {
		total := 0.0
		for range trials {
			p := problem{Lipschitz: 1, Points: gaussian(rng, size, dim, 1e-3), Gradients: gaussian(rng, size, dim, 1)}
			for _, theta := range p.solve(t, Reduced, 0) {
				total += floats.Dot(theta, theta) // the true gradient is zero
			}
		}
		// The standard error of the ratio is √(2 / (trials·dim)), about 0.03.
		perPoint := total / float64(trials*dim*size)
		if ratio := perPoint * float64(size); !(math.Abs(ratio-1) <= 0.1) {
			t.Errorf("K = %d: the error is %.3f/K", size, ratio)
		}
	}
}
