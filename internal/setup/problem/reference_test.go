package problem_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/setup/problem"
)

const bankColumns = "job,marital,education,default,housing,loan,contact,month,poutcome"

// The optima are from NumPy and scikit-learn.
func TestReferenceOfUnscaledTables(t *testing.T) {
	const squares, lasso = " --problem squares --intercept", " --l2 0 --l1 0.01"
	for flags, want := range map[string]float64{
		"testdata/02-time-ms.csv" + squares:                  0.112952888731,
		"testdata/02-time-seconds.csv" + squares:             0.112952888731,
		"testdata/02-time-seconds.csv" + squares + lasso:     0.0326641703734,
		"testdata/02-millions.csv" + squares + lasso:         0.0326278536462,
		"@wdbc.data --label 3 --ignore 2 --problem squares":  0.00530744334903,
		"@abalone.csv --categorical 1" + squares:             2.48988351726,
		"@bank.csv --intercept --categorical " + bankColumns: 0.241999473041,
	} {
		t.Run(flags, func(t *testing.T) {
			r := jobtest.Resolve(t, "--data "+flags)
			got := r.Reference(t.Context())
			if got == nil || !near(got.Objective, want, 1e-9) {
				t.Fatalf("got %+v, want %v", got, want)
			}

			// The minimiser must be for the columns as they were read, not as they were centred.
			at := r.Problem.New(r.Plan, r.Train).Value(got.Weights, nil) + problem.PenaltyOf(r.Plan, r.Outline).Value(got.Weights)
			if math.Abs(at-got.Objective) > got.Tolerance || got.Tolerance > 1e-8*want {
				t.Errorf("the minimiser has the objective %v, and the reference is %+v", at, got)
			}
		})
	}
}

// table is a small data set, whose labels suit regression, two classes and three.
type table struct {
	rows   [][]float64
	scores []float64
}

// randomTable has columns of small whole numbers, and then three indicators that sum to 1.
func randomTable(rng *rand.Rand, rows, numeric int) (d table) {
	for range rows {
		row, score := make([]float64, numeric+3), 3*rng.NormFloat64()
		for j := range numeric {
			row[j] = float64(rng.IntN(17) - 8)
			score += row[j] * float64(j%3-1) / 3
		}
		level := rng.IntN(3)
		row[numeric+level] = 1
		d.rows, d.scores = append(d.rows, row), append(d.scores, score+float64(level))
	}
	return d
}

// moved scales each column by up to 2⁴⁰ either way, and shifts half of them by up to 2³⁶ times their unit. Every
// value is exact, so the optimum is exactly the same.
func (d table) moved(rng *rand.Rand) table {
	moved := table{scores: d.scores}
	for _, row := range d.rows {
		moved.rows = append(moved.rows, slices.Clone(row))
	}
	for j := range d.rows[0] {
		scale := math.Ldexp(float64(1+rng.IntN(99)), rng.IntN(81)-40)
		shift := float64(rng.IntN(2)) * math.Ldexp(1, rng.IntN(37))
		for _, row := range moved.rows {
			row[j] = (row[j] + shift) * scale
		}
	}
	return moved
}

// reference finds the optimum of a problem without l2.
func (d table) reference(t *testing.T, name, flags string) *problem.Reference {
	var text strings.Builder
	for i, row := range d.rows {
		label := d.scores[i]
		switch name {
		case "logistic":
			label = math.Copysign(1, label)
		case "softmax":
			label = max(-1, min(math.Round(label/3), 1))
		}
		fmt.Fprint(&text, label)
		for j, value := range row {
			if value != 0 {
				fmt.Fprintf(&text, " %d:%v", j+1, value)
			}
		}
		text.WriteByte('\n')
	}
	path := jobtest.File(t, "rows", text.String())
	return jobtest.Resolve(t, "--optimizer gd --l2 0 --shards 1 --problem "+name+" "+flags+" --data "+path).Reference(t.Context())
}

func TestReferenceIgnoresTheUnitsAndOffsetsOfColumns(t *testing.T) {
	const seeds = 10
	for _, name := range []string{"squares", "huber", "pseudo-huber", "logistic", "softmax"} {
		for _, flags := range []string{"--intercept", "--intercept --constraint nonnegative"} {
			absent := 0
			for seed := range uint64(seeds) {
				rng := rand.New(rand.NewPCG(seed, 1))
				plain := randomTable(rng, 60+rng.IntN(60), 1+rng.IntN(6))
				want, got := plain.reference(t, name, flags), plain.moved(rng).reference(t, name, flags)
				switch {
				case want == nil:
					t.Errorf("%s %s, seed %d: the plain table has no reference", name, flags, seed)
				case got == nil:
					absent++
				case !near(got.Objective, want.Objective, 1e-9):
					t.Errorf("%s %s, seed %d: got %v, want %v", name, flags, seed, got.Objective, want.Objective)
				}
			}
			if absent > seeds/10 {
				t.Errorf("%s %s: %d of %d tables have no reference", name, flags, absent, seeds)
			}
		}
	}
}

// Empty columns make the Hessian too large to factorise, and leave the optimum as it is.
func TestWideReferenceIgnoresTheUnitsAndOffsetsOfColumns(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, name := range []string{"squares", "huber", "logistic", "softmax"} {
		for _, flags := range []string{"--intercept", "--intercept --constraint nonnegative"} {
			plain := randomTable(rng, 100, 4)
			wide := plain.moved(rng)
			for i, row := range wide.rows {
				wide.rows[i] = append(make([]float64, 1200), row...)
			}
			want, got := plain.reference(t, name, flags), wide.reference(t, name, flags)
			if got == nil || !near(got.Objective, want.Objective, 1e-9) {
				t.Errorf("%s %s: got %+v, want %v", name, flags, got, want.Objective)
			}
		}
	}
}

// Replacing the column b by a + b/2ᵏ leaves the optimum as it is, but hides b in the last digits.
func TestNearlyDependentColumnsGiveTheOptimumOrNone(t *testing.T) {
	for _, name := range []string{"squares", "logistic"} {
		for k := 2; k <= 36; k += 2 {
			d := randomTable(rand.New(rand.NewPCG(1, 3)), 100, 3)
			want := d.reference(t, name, "--intercept")
			for _, row := range d.rows {
				row[0] = row[1] + math.Ldexp(row[0], -k)
			}
			got := d.reference(t, name, "--intercept")
			if got == nil && k <= 16 || got != nil && !near(got.Objective, want.Objective, 1e-8) {
				t.Errorf("%s, k = %d: got %+v, want %v", name, k, got, want.Objective)
			}
		}
	}
}

// A row that is far on the right side costs nothing at the optimum, but its curvature dwarfs that of the others.
func TestAnOutlyingRowDoesNotHideTheOptimum(t *testing.T) {
	for _, name := range []string{"logistic", "softmax"} {
		for _, outlier := range []float64{1e6, 1e9, 1e12, 1e18} {
			d := randomTable(rand.New(rand.NewPCG(1, 4)), 99, 3)
			want := d.reference(t, name, "--intercept").Objective * 99 / 100
			d.rows, d.scores = append(d.rows, []float64{0, 0, outlier, 1, 0, 0}), append(d.scores, 9)
			if got := d.reference(t, name, "--intercept"); got == nil || !near(got.Objective, want, 1e-9) {
				t.Errorf("%s with %g: got %+v, want %v", name, outlier, got, want)
			}
		}
	}
}

func TestSeparableRowsHaveALimitAndNoMinimiser(t *testing.T) {
	for text, want := range map[string]float64{
		"1 1:1\n-1 1:-2\n": 0,
		// Only the last row can be separated. The other two cost log 2 each at best.
		"1 1:1\n-1 1:1\n1 2:1\n": 2 * math.Ln2 / 3,
	} {
		for _, name := range []string{"logistic", "softmax"} {
			flags := "--l2 0 --shards 1 --problem " + name + " --data " + jobtest.File(t, "rows", text)
			got := jobtest.Resolve(t, flags).Reference(t.Context())
			if got == nil || !near(got.Objective, want, 1e-12) || got.Weights != nil {
				t.Errorf("%s on %q: got %+v, want %v", name, text, got, want)
			}
		}
	}
}

func TestNoReferenceOnceTheContextEnds(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if got := jobtest.Resolve(t, "--problem cycle").Reference(ctx); got != nil {
		t.Errorf("got %+v", got)
	}
}
