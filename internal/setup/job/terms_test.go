package job_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/setup/planner"
)

// Each formula goes through an encoded plan, and is then known by its prox of (3, −4), or of a
// diagonal matrix with those entries.
func TestFormulasMeanWhatTheySay(t *testing.T) {
	for flags, want := range map[string][]float64{
		"--constraint box:-1,2": {2, -1}, "--constraint BOX: -inf, 2": {2, -4}, "--constraint box:0,inf": {3, 0}, "--constraint nonnegative": {3, 0},
		"--constraint l1:3": {1, -2}, "--constraint l2:2.5": {1.5, -2}, "--constraint simplex": {1, 0}, "--constraint simplex:9": {8, 1},
		"--constraint hyperplane:1": {4, -3}, "--constraint hyperplane:2,0,2": {3, 1}, "--constraint halfspace:1": {3, -4},
		"--constraint halfspace:1,1,0": {1, -4}, "--constraint semidefinite --dim 4": {3, 0, 0, 0},
		"--penalty l1:1": {2, -3}, "--penalty l2:2.5": {1.5, -2}, "--penalty squared:1": {1.5, -2}, "--penalty quadratic:1,0,0,3,1,4": {1, -2},
		"--penalty log:4": {4, math.Sqrt(8) - 2}, "--penalty logdet:4 --dim 4": {4, 0, 0, math.Sqrt(8) - 2},
		"--penalty support:box:-1,2": {1, -3}, "--penalty support:l1:3": {2, -2}, "--penalty support:l2:2.5": {1.5, -2}, "--penalty support:simplex": {2, -4},
		"--constraint box:-1,5 --penalty l1:0.5 --l1 0.5": {2, -1}, "--constraint l1:1 --constraint none --penalty none --l1 1": {2, -3},
	} {
		encoded, err := jobtest.Resolve(t, "--problem quadratic --dim 2 "+flags).Plan.Encode()
		if err != nil {
			t.Fatal(err)
		}
		plan, err := job.DecodePlan(encoded)
		if err != nil {
			t.Fatalf("%s: %v", flags, err)
		}
		terms, err := plan.Terms()
		if err != nil {
			t.Fatalf("%s: %v", flags, err)
		}
		x := make([]float64, plan.Dim)
		x[0], x[plan.Dim-1] = 3, -4
		if (job.Outline{Terms: terms}).Penalty().Prox(x, 1); !floats.EqualApprox(x, want, 1e-12) {
			t.Errorf("%s: got %v, want %v", flags, x, want)
		}
	}
}

func TestFormulasKeepEveryDigit(t *testing.T) {
	j, err := jobtest.Job(t, "--constraint box:-inf,0.30000000000000004")
	if err != nil {
		t.Fatal(err)
	}
	again := job.New()
	settings := j.Settings()
	text := settings[slices.IndexFunc(settings, func(s job.Setting) bool { return s.Name == "constraint" })].Text
	if err := again.Set("constraint", text); err != nil || !slices.Equal(again.Constraint.Numbers, []float64{math.Inf(-1), 0.30000000000000004}) {
		t.Errorf("%q came back as %v, %v", text, again.Constraint, err)
	}
}

func TestTermsLeaveTheInterceptFree(t *testing.T) {
	x := []float64{5, 5, 5}
	jobtest.Resolve(t, "--data synthetic:classification,rows=20,features=2 --intercept --constraint simplex --penalty l2:1 --l1 1").Outline.Penalty().Prox(x, 1)
	if !floats.EqualApprox(x, []float64{0.5, 0.5, 5}, 1e-12) {
		t.Errorf("got %v", x)
	}
}

func TestBadFormulasSayWhy(t *testing.T) {
	for flags, cause := range map[string]string{
		"--constraint simplx": "simplex", "--constraint log:1": "box:LO,HI", "--penalty support": "support:box", "--constraint box": "write it as box:LO,HI",
		"--constraint box:1": "write it as", "--constraint box:1,2,3": "write it as", "--constraint nonnegative:1": "write it as nonnegative",
		"--constraint l1:": "not a number", "--constraint box:0,,1": "not a number", "--constraint box:nan,1": "not a number",
		"--constraint l2:inf": "not a number", "--penalty l1:1e31": "not a number", "--penalty support:box:0,inf": "not a number",
		"--constraint box:2,1": "LO must not be above HI", "--constraint box:inf,inf": "LO", "--penalty support:box:2,1": "LO",
		"--constraint l1:0": "above 0", "--constraint simplex:-1": "above 0", "--penalty log:0": "above 0", "--penalty logdet:-1 --dim 4": "above 0",
		"--constraint hyperplane:1,2": "each of the 2 weights", "--constraint halfspace:1,0,0": "not all zero",
		"--constraint semidefinite": "square matrix", "--penalty logdet:1 --dim 263169": "side 512 at most",
		"--penalty quadratic:1,2": "4 numbers of Q", "--penalty quadratic:1,2,2,1,0,0": "not convex",
		"--constraint box:-2,-1 --penalty log:1": "obey both", "--constraint box:-1,0 --penalty log:1": "obey both",
	} {
		t.Run(flags, func(t *testing.T) {
			j, err := jobtest.Job(t, "--problem quadratic --dim 2 "+flags)
			if err == nil {
				_, err = planner.Job(j, 1)
			}
			jobtest.WantError(t, err, strings.Fields(flags)[0], cause)
		})
	}
}
