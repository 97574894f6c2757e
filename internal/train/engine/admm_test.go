package engine_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/train/coordinator"
	"github.com/cocops/cocops/internal/train/engine"
	"github.com/cocops/cocops/internal/train/oracle"
	"github.com/cocops/cocops/internal/train/sim"
)

// On x²/2 with η = ρ = 1, a local step is y = y − (y + y − z + u)/2 = (z − u)/2. So from z = 8 the first
// round has the points 8, 4, 4 and gives z = 4, and the second has 4, 2, 2 and gives z = 2.
//
// With L claimed to be ½, gradients at the mean points 16/3 and 8/3 may differ by only 4/3. COCO therefore
// raises the second by 2/3, and three steps of ½ carry ½ + ¼ + ⅛ of that into the copy.
func TestLocalStepsOnPaper(t *testing.T) {
	const job = "--problem quadratic --dim 1 --x0 8 --optimizer admm --local-steps 3 --step 1 --rho 1 --rounds 2 "
	for flags, want := range map[string]float64{"--denoiser none": 2, "": 2, "--lipschitz 0.5": 2 - 0.875*2/3} {
		if got := jobtest.Train(t, jobtest.Resolve(t, job+flags)).Model()[0]; math.Abs(got-want) > 1e-4 {
			t.Errorf("%s: got %v, want %v", flags, got, want)
		}
	}
}

// At the optimum, ρuᵢ = −∇fᵢ(x*): each dual variable cancels its shard's pull.
func TestDefaultADMMLearnsTheShardsDisagreement(t *testing.T) {
	jobtest.SkipUnderRace(t)
	t.Parallel()
	r := jobtest.Resolve(t, "--data @a4a --partition label --optimizer admm --rounds 201 --eval-every 200")
	rig := jobtest.NewRig(t, r)
	for len(rig.Curve) < 2 {
		rig.Step()
	}
	gap, disagreement := rig.Objective()-jobtest.OptimumOf(t, "a4a", "--problem logistic"), rig.Curve[1].Metrics[0]
	if !(gap < 0.004) || disagreement.Name != "primal_residual" || disagreement.Value < 1e-3 {
		t.Errorf("the gap is %v, and the copies differ by %v", gap, disagreement)
	}

	optimum := r.Reference(t.Context()).Weights
	for shard := range 4 {
		task, _ := rig.Next(shard)
		gradient := rig.Answer(oracle.Task{Shard: shard, Kind: oracle.ValueAndGradient, Point: optimum}).Gradient
		floats.AddScaled(gradient, r.Plan.Job.L2, optimum)
		minusDual := slices.Clone(task.Tilt) // Tilt is ρ(z − u)
		floats.AddScaled(minusDual, -task.Rho, task.Point)
		off := floats.Distance(minusDual, gradient, 2) / floats.Norm(gradient, 2)
		if t.Logf("shard %d: the gap is %.2g, and the dual is off by %.3f", shard, gap, off); !(off < 0.05) {
			t.Fail()
		}
	}
}

// Sorted by label, the shards disagree as much as they can. The denoiser must not mistake that for noise.
func TestADMMReachesTheOptimumOnFullBatches(t *testing.T) {
	jobtest.SkipUnderRace(t)
	t.Parallel()
	const problem = "--data synthetic:classification,rows=200,features=5 --l2 0.05 --shards 5 --partition label --eval-every 0 "
	for _, terms := range []string{"", "--l1 0.05 --intercept", "--constraint l2:0.3"} {
		want := jobtest.Train(t, jobtest.Resolve(t, problem+"--optimizer nesterov --restart gradient --rounds 500 "+terms)).Model()
		variants := []string{"", "--local-steps 1", "--sync quorum:3", "--sync quorum:3 --local-steps 1"}
		if terms == "" {
			variants = append(variants, "--topology ring", "--topology complete", "--metric data")
		} else if strings.HasPrefix(terms, "--l1") {
			variants = append(variants, "--metric data")
		}
		for _, variant := range variants {
			r := jobtest.Resolve(t, problem+"--optimizer admm --batch full --rounds 1500 "+terms+" "+variant)
			c := sim.Defaults()
			c.Workers, c.Compute.Kind = 5, "exp"
			outcome, err := sim.Run(t.Context(), r.Plan, r.Shards(), c, func(*coordinator.Outcome) {})
			must(t, err)
			if !floats.EqualApprox(outcome.Weights, want, 1e-7) || outcome.Stats.Counters[engine.DenoiserSolves] == 0 {
				t.Errorf("%s %s: got %v, want %v", terms, variant, outcome.Weights, want)
			}
		}
	}
}
