package engine_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/train/engine"
)

// cycle is the experiment of Cohen, Diakonikolas and Orecchia, section 7.1. Its optimum is −0.495.
const cycle = "--problem cycle --dim 100 --shards 1 --rounds 1000 --denoiser none --eval-every 0 --optimizer "

// The expected medians over nine seeds are from an independent prototype, with other random numbers.
func TestSlowDownsRescueAGDPlusFromNoise(t *testing.T) {
	t.Parallel()
	median := func(method string, expected float64) float64 {
		var gaps []float64
		for seed := 1; seed <= 9; seed++ {
			gaps = append(gaps, jobtest.Train(t, jobtest.Resolve(t, fmt.Sprint(cycle, method, " --noise 0.1 --seed ", seed))).Objective()+0.495)
		}
		slices.Sort(gaps)
		if t.Logf("%s: the median gap is %.3f, against %v", method, gaps[4], expected); !(gaps[4] > expected/2 && gaps[4] < expected*2) {
			t.Fail()
		}
		return gaps[4]
	}
	gd := median("gd", 0.081)
	alone, once, twice := median("agd-plus", 0.71), median("agd-plus --restart slowdown", 0.037), median("agd-plus --restart slowdown2", 0.029)
	if !(alone > gd && once < gd && twice < gd) {
		t.Error("AGD+ must do worse than gradient descent alone, and better with each restart")
	}
}

func TestSlowDownsChangeNothingWithoutNoise(t *testing.T) {
	t.Parallel()
	train := func(method string) *jobtest.Rig { return jobtest.Train(t, jobtest.Resolve(t, cycle+method)) }
	for method, expected := range map[string]float64{"gd": 1.4e-3, "agd-plus": 1.6e-7} {
		gap := train(method).Objective() + 0.495
		if t.Logf("%s: the gap is %.2e, against %v", method, gap, expected); !(math.Abs(gap/expected-1) < 0.05) {
			t.Fail()
		}
	}
	for _, method := range []string{"agd-plus", "agd", "axgd"} {
		for _, restart := range []string{"slowdown", "slowdown2"} {
			if !slices.Equal(train(method+" --restart "+restart).Model(), train(method).Model()) {
				t.Errorf("%s changed the model of %s", restart, method)
			}
		}
	}
}

// The equations are x = 1, 2y = 4 and 3x + 4y = 11. The least eigenvalue of AᵀA = (10 12; 12 20) is 2, and
// ‖A‖² = 30, so the expected squared error falls by 1 − 2/30 an update (Strohmer and Vershynin).
func TestKaczmarzProjectsAndConvergesLinearly(t *testing.T) {
	t.Parallel()
	const rounds, seeds = 60, 200
	rows, labels, best := [][]float64{{1, 0}, {0, 2}, {3, 4}}, []float64{1, 4, 11}, []float64{1, 2}
	data := jobtest.File(t, "rows", "1 1:1\n4 2:2\n11 1:3 2:4\n")
	errors, drawn := make([]float64, rounds), make([]float64, 3)
	for seed := range seeds {
		rig := jobtest.NewRig(t, jobtest.Resolve(t, fmt.Sprintf(
			"--optimizer kaczmarz --problem squares --l2 0 --shards 1 --denoiser none --eval-every 0 --rounds %d --seed %d --data %s", rounds, seed, data)))
		for k := 0; k < rounds && rig.Status() == engine.Running; k++ {
			before := slices.Clone(rig.Model())
			rig.Step()
			row := slices.IndexFunc([]int{0, 1, 2}, func(i int) bool {
				length := (labels[i] - floats.Dot(rows[i], before)) / floats.Dot(rows[i], rows[i])
				// The default step is rounded to three digits.
				return floats.Distance(rig.Model(), floats.AddScaledTo(make([]float64, 2), before, length, rows[i]), 2) <= 0.005*math.Abs(length)*floats.Norm(rows[i], 2)+1e-14
			})
			if row < 0 {
				t.Fatalf("the move from %v to %v is no projection", before, rig.Model())
			}
			if k == 0 {
				drawn[row] += 1.0 / seeds
			}
			errors[k] += math.Pow(floats.Distance(rig.Model(), best, 2), 2) / seeds
		}
	}
	for k, mean := range errors {
		if bound := 5 * math.Pow(1-2.0/30, float64(k+1)); !(mean <= bound) {
			t.Errorf("after %d updates the mean squared error is %v, and the bound %v", k+1, mean, bound)
		}
	}
	if !floats.EqualApprox(drawn, []float64{1.0 / 30, 4.0 / 30, 25.0 / 30}, 0.08) { // three standard errors
		t.Errorf("the rows were drawn in the shares %v", drawn)
	}
}

// Madeira's figure 4.23: the denoiser keeps a table of gradients from becoming exact.
func TestDenoiserSpoilsTheLinearRateOfSAG(t *testing.T) {
	t.Parallel()
	for _, method := range []string{"sag", "saga"} {
		distance := func(denoiser string) float64 {
			r := jobtest.Resolve(t, "--data synthetic:classification,rows=200,features=5 --l2 0.1 --batch 2 --rounds 1500 --eval-every 0 --optimizer "+method+denoiser)
			if r.Plan.Job.Denoises() != (denoiser != "") {
				t.Errorf("%s%s has the denoiser %s", method, denoiser, r.Plan.Job.Denoiser.Name)
			}
			return floats.Distance(jobtest.Train(t, r).Model(), r.Reference(t.Context()).Weights, 2)
		}
		plain, denoised := distance(""), distance(" --denoiser coco")
		if t.Logf("%s ends %.1e from the minimiser, and %.1e with the denoiser", method, plain, denoised); !(plain < 1e-7 && denoised > 1e-3 && denoised < 0.5) {
			t.Fail()
		}
	}
}
