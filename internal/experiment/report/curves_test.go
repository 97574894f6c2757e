package report

import (
	"math"
	"slices"
	"testing"

	"github.com/cocops/cocops/internal/experiment/chart"
	"github.com/cocops/cocops/internal/experiment/runfolder"
	"github.com/cocops/cocops/internal/experiment/sweep"
)

func TestRunsThatEndEarlyStillCount(t *testing.T) {
	run := func(status string, gaps ...float64) *sweep.SavedRun {
		r := &sweep.SavedRun{Summary: &runfolder.Summary{Status: status}, Curve: &runfolder.Curve{Columns: []string{rounds, sweep.Gap}}}
		if status != "diverged" {
			r.Summary.ModelSHA256 = new("")
		}
		for i, gap := range gaps {
			r.Curve.Rows = append(r.Curve.Rows, []float64{float64(10 * i), gap})
		}
		return r
	}
	got := medianCurve([]*sweep.SavedRun{run("converged", 8, 1), run("finished", 8, 5, 3), run("diverged", 8, 9)}, rounds, sweep.Gap)
	want := []chart.Point{chart.At(0, 8), {X: 10, Y: 5, Low: 3, High: 7}, {X: 20, Y: 3, Low: 2, High: math.Inf(1)}}
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
