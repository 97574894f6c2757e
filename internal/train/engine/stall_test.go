package engine_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/setup/planner"
	"github.com/cocops/cocops/internal/train/engine"
)

const (
	timesInMilliseconds = "--data testdata/time-ms.csv --problem squares --intercept true"
	// The optima of the two tables solve their normal equations in rational arithmetic.
	timesOptimum, millionsOptimum = 0.11295289, 0.11281323
)

// trainInFormat runs a job under the rules of a format. Every flag must have a value.
func trainInFormat(t *testing.T, format int, flags string) *jobtest.Rig {
	t.Helper()
	j := job.NewInFormat(format)
	for pair := range slices.Chunk(strings.Fields(flags), 2) {
		must(t, j.Set(strings.TrimPrefix(pair[0], "--"), pair[1]))
	}
	resolved, err := planner.Job(j, 4)
	must(t, err)
	return jobtest.Train(t, resolved)
}

func TestOnlyAStopAtTheOptimumConverges(t *testing.T) {
	t.Parallel()
	const millions = "--data testdata/millions.csv --problem squares --intercept true"
	for _, c := range []struct {
		flags, methods string
		optimum        float64
		want           engine.Status
	}{
		{timesInMilliseconds, "newton", timesOptimum, engine.Converged},
		{timesInMilliseconds, "bfgs lbfgs", timesOptimum, engine.Finished},
		{timesInMilliseconds + " --l2 0", "cg", 0.0025787839, engine.Finished},
		{timesInMilliseconds + " --average tail", "newton", timesOptimum, engine.Converged},
		{timesInMilliseconds + " --average tail", "lbfgs", timesOptimum, engine.Finished},
		{millions, "cg newton bfgs lbfgs", millionsOptimum, engine.Converged},
		// The last iterate is the optimum, but the mean of all iterates is not.
		{millions + " --average uniform", "cg lbfgs", millionsOptimum, engine.Finished},
		// Most partial derivatives start at zero.
		{"--problem cycle --dim 100", "cg newton bfgs lbfgs", -0.495, engine.Converged},
		// The start is the optimum.
		{"--problem quadratic --x0 0", "cg newton bfgs lbfgs", 0, engine.Converged},
	} {
		for method := range strings.FieldsSeq(c.methods) {
			flags := c.flags + " --rounds 2000 --optimizer " + method
			rig := trainInFormat(t, job.Format, flags)
			gap := rig.Objective() - c.optimum
			atOptimum := math.Abs(gap) < 1e-8
			if rig.Status() != c.want || atOptimum != (c.want == engine.Converged) || rig.Round() == 2000 {
				t.Errorf("%s is %v after %d rounds with the gap %v, want %v", flags, rig.Status(), rig.Round(), gap, c.want)
			}

			released := trainInFormat(t, 1, flags)
			sameRun := released.Round() == rig.Round() && slices.Equal(released.Model(), rig.Model())
			if released.Status() != engine.Converged || !sameRun {
				t.Errorf("in format 1, %s is %v after %d rounds with the model %v, want converged after %d with %v",
					flags, released.Status(), released.Round(), released.Model(), rig.Round(), rig.Model())
			}
		}
	}
}

func TestMeetingTheToleranceConverges(t *testing.T) {
	t.Parallel()
	rig := trainInFormat(t, job.Format, timesInMilliseconds+" --optimizer lbfgs --tol 1e6 --eval-every 1000")
	if rig.Status() != engine.Converged {
		t.Errorf("it is %v", rig.Status())
	}
}

// The gap of 0.067 is from a NumPy program, and 0.58 from the first release.
func TestStrongAGDPlusMovesWhenMuIsTiny(t *testing.T) {
	t.Parallel()
	jobtest.SkipUnderRace(t)
	const optimum = 0.103976
	flags := "--data " + jobtest.Data(t, "wdbc.data") + " --label 2 --ignore 1 --optimizer agd-plus-strong"
	for format, want := range map[int]float64{1: 0.58, job.Format: 0.067} {
		if gap := trainInFormat(t, format, flags).Objective() - optimum; math.Abs(gap-want) > 0.02*want {
			t.Errorf("in format %d the gap is %v, want %v", format, gap, want)
		}
	}
}

// After its last update, cg waits for the gradient at its model. A restore must not lose that, or the first gradient.
func TestTheCheckOfAStopSurvivesARestore(t *testing.T) {
	t.Parallel()
	resolved := jobtest.Resolve(t, "--data testdata/millions.csv --problem squares --intercept --optimizer cg")
	whole, rig := jobtest.Train(t, resolved), jobtest.NewRig(t, resolved)
	for rig.Status() == engine.Running {
		rig.Step()
		saved := save(t, rig.Engine)
		rig = jobtest.NewRig(t, resolved)
		must(t, rig.UnmarshalBinary(saved))
	}
	if rig.Status() != engine.Converged || !slices.Equal(save(t, rig.Engine), save(t, whole.Engine)) {
		t.Errorf("it is %v after %d rounds, want the state of the unbroken run", rig.Status(), rig.Round())
	}
}
