package planner_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/setup/planner"
	"github.com/cocops/cocops/internal/setup/problem"
	"github.com/cocops/cocops/internal/train/engine"
)

// trained runs a job to its end.
func trained(t *testing.T, flags string) (*planner.Resolved, planner.Ending) {
	t.Helper()
	r := jobtest.Resolve(t, flags)
	rig := jobtest.Train(t, r)
	e := planner.Ending{
		Weights: rig.Model(), Score: r.Score(r.Train, rig.Model()), Converged: rig.Status() == engine.Converged,
		Reference: r.Reference(t.Context()),
	}
	if e.Reference == nil {
		e.Reference = &problem.Reference{Objective: math.NaN()}
	}
	for _, point := range rig.Curve {
		e.Curve = append(e.Curve, planner.CurvePoint{Round: point.Round, Objective: point.Objective})
	}
	return r, e
}

func adviceOn(t *testing.T, flags string) string {
	t.Helper()
	r, e := trained(t, flags)
	return strings.Join(r.Advice(e), "\n")
}

// table writes a CSV file of seeded rows, and returns the flag that names it.
func table(t *testing.T, rows int, row func(*rand.Rand) string) string {
	var text strings.Builder
	rng := rand.New(rand.NewPCG(1, 2))
	for range rows {
		text.WriteString(row(rng) + "\n")
	}
	return " --header no --data " + jobtest.File(t, "rows.csv", text.String())
}

func TestGoodRunsGetNoAdvice(t *testing.T) {
	for _, flags := range []string{
		"--problem logistic", "--problem squares", "--problem softmax", "--problem hinge", "--problem portfolio",
		"--problem quadratic", "--data @a9a", "--data @a4a", "--data @mushrooms", "--data @w8a",
	} {
		t.Run(flags, func(t *testing.T) {
			t.Parallel()
			if advice := adviceOn(t, flags+" --eval-every 250"); advice != "" {
				t.Error(advice)
			}
		})
	}
}

func TestAdviceSuitsTheJob(t *testing.T) {
	const small = " --data synthetic:classification,rows=600,features=12"
	unscaled := table(t, 100, func(rng *rand.Rand) string {
		a, b := rng.NormFloat64(), rng.NormFloat64()
		return fmt.Sprintf("%v,%v,%v", 1000*a, b, a+b)
	})
	for _, c := range []struct{ flags, want, not string }{
		{"--rounds 2" + small, "try more rounds (--rounds 2000), or --optimizer newton", "auto"},
		{"--rounds 2 --optimizer sgd --step 0.01" + small, "leaving out --optimizer and --step so", "--standardize"},
		{"--rounds 2 --batch 4" + small, "more rounds", "newton"},
		{"--rounds 2 --optimizer gd --l1 0.001" + small, "more rounds", "newton"},
		{"--rounds 8 --problem hinge" + small, "still falling", "newton"},
		{"--optimizer gd --tol 0.2" + small, "a smaller --tol", "more rounds"},
		{"--problem quadratic --noise 0.3 --x0 1 --rounds 400", "--average tail", "more rounds"},
		{"--problem quadratic --dim 1 --x0 1 --step 2.1 --rounds 10", "the objective rose from 0.5", "more rounds"},
		{"--problem quadratic --dim 400 --cond 1000 --x0 1 --rounds 5", "--optimizer lbfgs", "newton"},
		{"--problem squares --optimizer gd --rounds 50" + unscaled, "--metric data", "no intercept"},
		{"--problem squares --step 0.5/L --rounds 50" + unscaled, "--standardize --intercept", "--metric"},
		{"--problem squares --optimizer gd --rounds 50 --constraint box:1,2" + unscaled, "worse than a constant", "far"},
	} {
		if advice := adviceOn(t, c.flags); !strings.Contains(advice, c.want) || strings.Contains(advice, c.not) {
			t.Errorf("%s: got %q, want %q without %q", c.flags, advice, c.want, c.not)
		}
	}
}

func TestAdviceDoesNotDependOnTheUnitOfTheLabels(t *testing.T) {
	for _, unit := range []float64{1e-6, 1, 1e6} {
		flags := "--problem squares --optimizer gd --intercept" + table(t, 50, func(rng *rand.Rand) string {
			x := 3 * rng.NormFloat64()
			return fmt.Sprintf("%v,%v", x, unit*(1000+x+rng.NormFloat64()))
		})
		early, late := adviceOn(t, flags+" --rounds 40"), adviceOn(t, flags+" --rounds 400")
		if !strings.Contains(early, "far from done") || late != "" {
			t.Errorf("in units of %v, the advice is %q and then %q", unit, early, late)
		}
	}
}

func TestStoppingEarlyWithoutConvergingIsGivingUp(t *testing.T) {
	r, e := trained(t, "--problem quadratic --optimizer lbfgs")
	if advice := r.Advice(e); !e.Converged || len(advice) > 0 {
		t.Errorf("a run that should converge gets %q", advice)
	}
	e.Converged = false
	if advice := r.Advice(e); len(advice) != 1 || !strings.Contains(advice[0], "lbfgs gave up after") {
		t.Errorf("a run that stopped early gets %q", advice)
	}
}

func TestInterceptIsAdvisedWhereItHelps(t *testing.T) {
	words := func(rng *rand.Rand) string {
		x, level := rng.NormFloat64(), rng.IntN(3)
		return fmt.Sprintf("%v,%c,%v", x, 'a'+level, 20+5*float64(level)+x+rng.NormFloat64())
	}
	for name, c := range map[string]struct {
		flags string
		row   func(*rand.Rand) string
		helps bool
	}{
		// Without an intercept the best direction is a − b, which no offset can repair.
		"a sum above 20": {"", func(rng *rand.Rand) string {
			a, b := 10+rng.NormFloat64(), 10+rng.NormFloat64()
			return fmt.Sprintf("%v,%v,%v", a, b, a+b > 20)
		}, true},
		"years": {"--problem squares", func(rng *rand.Rand) string {
			age := rng.IntN(20)
			return fmt.Sprintf("%v,%v", 2000+age, 3*float64(age)+rng.NormFloat64())
		}, true},
		"three intervals": {"--problem softmax", func(rng *rand.Rand) string {
			x := 9 * rng.Float64()
			return fmt.Sprintf("%v,%v", x, int(x/3))
		}, true},
		"centred indicators": {"--problem squares --standardize", words, true},
		"indicators":         {"--problem squares", words, false},
		"a column of ones": {"--problem huber", func(rng *rand.Rand) string {
			x := rng.NormFloat64()
			return fmt.Sprintf("1,%v,%v", x, 5+x+rng.NormFloat64())
		}, false},
		"an exact line through zero": {"--problem squares --l2 0", func(rng *rand.Rand) string {
			x := rng.Float64()
			return fmt.Sprintf("%v,%v", x, 3*x)
		}, false},
	} {
		for _, rows := range []int{300, 3000} { // all of them, and a sample
			advice := adviceOn(t, c.flags+" --rounds 20"+table(t, rows, c.row))
			if strings.Contains(advice, "no intercept") != c.helps {
				t.Errorf("%s, with %d rows: the advice is %q", name, rows, advice)
			}
		}
	}
}

func TestScalesGetANoteOnlyWithoutTheDataMetric(t *testing.T) {
	data := " --shards 1 --data " + jobtest.File(t, "rows", "1 1:5000 2:1\n-1 1:3000 2:2\n")
	for flags, want := range map[string]bool{"--optimizer sgd": true, "--optimizer auto": false, "--metric data": false} {
		if notes := jobtest.Resolve(t, flags+data).Notes; strings.Contains(fmt.Sprint(notes), "sizes run") != want {
			t.Errorf("%s gets the notes %q", flags, notes)
		}
	}
}
