package sim_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/train/coordinator"
	"github.com/cocops/cocops/internal/train/sim"
)

// simulated runs the job that flags describe, on workers that take random times.
func simulated(t *testing.T, workers int, flags string) *coordinator.Outcome {
	t.Helper()
	r, c := jobtest.Resolve(t, fmt.Sprintf("--eval-every 0 --shards %d %s", workers, flags)), sim.Defaults()
	c.Workers, c.Compute.Kind = workers, "exp"
	outcome, err := sim.Run(t.Context(), r.Plan, r.Shards(), c, func(*coordinator.Outcome) {})
	if err != nil {
		t.Fatal(err)
	}
	return outcome
}

// optimumOf uses Newton's method, which shares nothing with the metric, and does not depend on scales.
func optimumOf(t *testing.T, flags string) float64 {
	return simulated(t, 1, flags+" --optimizer newton --rounds 30").Objective()
}

// goodWine writes the red wines with the label "quality is 6 or more".
func goodWine(t *testing.T) string {
	data, err := os.ReadFile(jobtest.Data(t, "winequality-red.csv"))
	if err != nil {
		t.Fatal(err)
	}
	text := regexp.MustCompile(`(?m);[3-5]\r?$`).ReplaceAllString(string(data), ";0")
	return jobtest.File(t, "wine.csv", regexp.MustCompile(`(?m);[6-8]\r?$`).ReplaceAllString(text, ";1"))
}

// The expected gaps are medians from a NumPy version of the rule, and of SGD with a tail average and its
// best step. The first of each pair is for four synchronous shards, and the second for 64 asynchronous ones.
func TestAutoNeedsNoTuning(t *testing.T) {
	jobtest.SkipUnderRace(t)
	t.Parallel()
	logOverTuned := 0.0
	for _, c := range []struct {
		data            string
		numpy, tunedSGD [2]float64
	}{
		{"@a4a", [2]float64{0.00038, 0.0019}, [2]float64{0.00086, 0.012}},
		{"@mushrooms", [2]float64{0.000087, 0.0037}, [2]float64{0.000019, 0.012}},
		{"@w8a", [2]float64{0.0042, 0.025}, [2]float64{0.0020, 0.031}},
		{"@dna.scale --positive 3", [2]float64{0.00065, 0.0029}, [2]float64{0.00072, 0.0066}},
		{"@wdbc.data --label 2 --ignore 1 --intercept", [2]float64{0.012, 0.075}, [2]float64{0.11, 0.22}},
		{goodWine(t) + " --intercept", [2]float64{0.000039, 0.00022}, [2]float64{0.097, 0.11}},
	} {
		data := "--data " + c.data
		optimum := optimumOf(t, data)
		for i, gap := range []float64{
			simulated(t, 4, data).Objective() - optimum,
			simulated(t, 64, data+" --sync async --rounds 3000").Objective() - optimum,
		} {
			if !(gap >= 0 && gap <= 3*c.numpy[i]) {
				t.Errorf("%s, setting %d: the gap is %.2g, and NumPy's %v", c.data, i, gap, c.numpy[i])
			}
			logOverTuned += math.Log(gap/c.tunedSGD[i]) / 12
		}
	}
	if ratio := math.Exp(logOverTuned); !(ratio < 0.5) {
		t.Errorf("the gaps are %.2g times those of tuned SGD", ratio)
	}
}

func TestAutoSolvesUnscaledTables(t *testing.T) {
	jobtest.SkipUnderRace(t)
	t.Parallel()
	for _, data := range []string{"@bank.csv", "@abalone.csv --problem squares"} {
		flags := "--intercept --data " + data
		if got, optimum := simulated(t, 4, flags).Objective(), optimumOf(t, flags); !(got <= 1.01*optimum) {
			t.Errorf("%s: the objective is %v, and the optimum %v", data, got, optimum)
		}
	}
}

// regression writes a table whose label is a noisy sum of its hidden features.
func regression(t *testing.T, rows, columns int, feature func(rng *rand.Rand, i, j int) (hidden, shown float64)) string {
	rng := rand.New(rand.NewPCG(1, 2))
	var text strings.Builder
	for i := range rows {
		label := 0.3 * rng.NormFloat64()
		for j := range columns {
			hidden, shown := feature(rng, i, j)
			label += math.Sin(float64(j+1)) * hidden
			fmt.Fprintf(&text, "%.9g,", shown)
		}
		fmt.Fprintf(&text, "%.6g\n", label)
	}
	return "--problem squares --data " + jobtest.File(t, "table.csv", text.String())
}

// Least squares has no bounded gradient to save a step that is too long.
func TestAutoDescendsOnHardTables(t *testing.T) {
	jobtest.SkipUnderRace(t)
	t.Parallel()
	for name, data := range map[string]string{
		"one row is 100 times the rest": regression(t, 800, 10, func(rng *rand.Rand, i, _ int) (float64, float64) {
			x := rng.NormFloat64()
			if i == 7 {
				x *= 100
			}
			return x, x
		}),
		"a flat spectrum": regression(t, 160, 160, func(rng *rand.Rand, _, _ int) (float64, float64) {
			x := rng.NormFloat64()
			return x, x
		}),
		"each shard has a feature of its own": regression(t, 2000, 20, func(_ *rand.Rand, i, j int) (float64, float64) {
			if i/100 == j {
				return 3, 1
			}
			return 0, 0
		}) + " --partition contiguous",
		"wide, in all units": regression(t, 600, 70, func(rng *rand.Rand, _, j int) (float64, float64) {
			x := rng.NormFloat64()
			return x, 1000 + x*math.Pow(10, float64(j%4-1))
		}) + " --intercept",
	} {
		start := jobtest.Resolve(t, data).StartObjective
		for _, options := range []string{
			"", "--batch 1", "--sync async", "--sync async --batch 1", "--sync async --batch full", "--sync ssp:2",
			"--sync quorum:2", "--sync async --denoiser none", "--sync async --denoise-at own", "--l1 0.001",
		} {
			if end := simulated(t, 20, data+" --rounds 400 "+options); end.State != "finished" || !(end.Objective() < start) {
				t.Errorf("%s, %s: %s, from %v to %v", name, options, end.State, start, end.Objective())
			}
		}
	}
}

// Under a separable penalty the metric only scales and centres, which must not move the optimum.
func TestAPenaltyKeepsItsOptimumInTheMetric(t *testing.T) {
	for _, terms := range []string{"--l1 0.05", "--constraint box:-0.1,0.2 --l1 0.01", "--problem softmax --l1 0.05"} {
		flags := "--data synthetic:classification,rows=120,features=6 --intercept --batch full --rounds 600 " + terms
		got, want := simulated(t, 2, flags).Weights, simulated(t, 2, flags+" --optimizer nesterov --restart gradient").Weights
		zeros := func(w []float64) int { return floats.Count(func(x float64) bool { return x == 0 }, w) }
		if !floats.EqualApprox(got, want, 1e-5) || zeros(got) != zeros(want) {
			t.Errorf("%s: got %v, want %v", terms, got, want)
		}
	}
}

// With 1 ms for a gradient and a free network, a round takes as long as its slowest shard computes.
func TestATaskCostsItsGradients(t *testing.T) {
	run := func(flags string) (seconds float64, gradients int) {
		r, c := jobtest.Resolve(t, "--data synthetic:regression,rows=200,features=20,nonzeros=2 --problem squares --shards 1 --rounds 20 "+flags), sim.Defaults()
		outcome, err := sim.Run(t.Context(), r.Plan, r.Shards(), c, func(*coordinator.Outcome) {})
		if err != nil {
			t.Fatal(err)
		}
		last := outcome.Curve[len(outcome.Curve)-1]
		return last.Seconds, last.Gradients
	}
	if seconds, gradients := run("--optimizer admm --local-steps 5"); gradients != 100 || math.Abs(seconds-0.1) > 1e-9 {
		t.Errorf("local steps: %d gradients in %v s", gradients, seconds)
	}
	if seconds, gradients := run("--optimizer admm-exact"); gradients < 60 || math.Abs(seconds-float64(gradients)/1000) > 1e-9 {
		t.Errorf("exact solves: %d gradients in %v s", gradients, seconds)
	}
	// A pass visits each row once for each of the 20 weights, and its 2 values and 1 slope for each of its own 2.
	if seconds, _ := run("--optimizer coordinate"); math.Abs(seconds-(20+2*3)/5.0/1000) > 1e-7 {
		t.Errorf("a pass of coordinate descent took %v s", seconds)
	}
}

// Multiplying a column by a power of two divides its weight exactly, if each weight has its own step.
func TestCoordinateDescentDoesNotDependOnScales(t *testing.T) {
	model := func(scale float64) []float64 {
		data := regression(t, 50, 3, func(rng *rand.Rand, _, j int) (float64, float64) {
			x := float64(rng.IntN(9) - 3)
			return x, x * math.Pow(scale, float64(j))
		})
		return simulated(t, 2, data+" --optimizer coordinate --l2 0 --rounds 30").Weights
	}
	plain, scaled := model(1), model(1024)
	scaled[1], scaled[2] = scaled[1]*1024, scaled[2]*1024*1024
	if !floats.EqualApprox(scaled, plain, 1e-6) || math.Abs(plain[0]-math.Sin(1)) > 0.1 {
		t.Errorf("got %v and %v", plain, scaled)
	}
}
