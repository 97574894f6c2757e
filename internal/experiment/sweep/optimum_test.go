package sweep

import (
	"math"
	"testing"

	"github.com/cocops/cocops/internal/experiment/runfolder"
	"github.com/cocops/cocops/internal/setup/job"
)

// storedRun is a run whose objective falls from 9, through middle, to end.
func storedRun(variant int, optimum, middle, end, violation float64) *SavedRun {
	run := &SavedRun{
		Key: Key{Variant: variant},
		Summary: &runfolder.Summary{
			Objective: runfolder.Number(end), Optimum: runfolder.Number(optimum), Gap: runfolder.Number(end - optimum),
			Violation: runfolder.Number(violation), ModelSHA256: new("hash"),
		},
		Curve: &runfolder.Curve{Columns: []string{Objective, Gap}},
	}
	for _, objective := range []float64{9, middle, end} {
		run.Curve.Rows = append(run.Curve.Rows, []float64{objective, objective - optimum})
	}
	return run
}

func TestRunsOnOneObjectiveShareOneOptimum(t *testing.T) {
	spec, err := Parse(settings("problem cycle", "variant a:", "variant b: --optimizer gd --x0 1", "variant other: --l2 1"), job.Format)
	if err != nil {
		t.Fatal(err)
	}
	none := math.NaN()
	for name, c := range map[string]struct {
		second  *SavedRun
		want    float64
		refuted bool
	}{
		"agreed":               {storedRun(1, 4, 6, 5, none), 4, false},
		"corrected":            {storedRun(1, 1, 6, 2, none), 1, false},
		"dropped":              {storedRun(1, none, 6, 2, none), none, false},
		"below by rounding":    {storedRun(1, 4, 6, 4-1e-14, none), 4, false},
		"below at the end":     {storedRun(1, 4, 6, 2, none), none, true},
		"below on the way":     {storedRun(1, 4, 2, 5, none), none, true},
		"below and feasible":   {storedRun(1, 4, 6, 2, 0), none, true},
		"below and infeasible": {storedRun(1, 4, 2, 2, 0.1), 4, false},
	} {
		first, other := storedRun(0, 4, 8, 7, none), storedRun(2, 3, 8, 7, none)
		refuted := spec.shareOptima([]*SavedRun{first, c.second, other})
		if refuted != c.refuted || other.Summary.Gap != 4 {
			t.Errorf("%s: refuted is %v, and the other objective's gap %v", name, refuted, other.Summary.Gap)
		}
		for _, run := range []*SavedRun{first, c.second} {
			want := float64(run.Summary.Objective) - c.want
			for _, got := range []float64{float64(run.Summary.Gap), run.Curve.Column(Gap)[2]} {
				if got != want && !(math.IsNaN(got) && math.IsNaN(want)) {
					t.Errorf("%s: variant %d has the gap %v, want %v", name, run.Variant, got, want)
				}
			}
		}
	}
}
