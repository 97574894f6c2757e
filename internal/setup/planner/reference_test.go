package planner_test

import (
	"math"
	"testing"

	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/setup/problem"
)

func TestAModelBelowTheReferenceCorrectsOrDropsIt(t *testing.T) {
	// The objective is ((x − 1)² + (x − 3)²)/4. Its least value is 0.5, or 1 if x ≤ 1.
	flags := "--problem squares --l2 0 --shards 1 --data " + jobtest.File(t, "rows", "1 1:1\n3 1:1\n")
	const box, dropped = " --constraint box:0,1", -1
	for _, c := range []struct {
		name, flags          string
		reference, objective float64
		weights              []float64
		want                 float64
	}{
		{"above", "", 0.75, 1, []float64{1}, 0.75},
		{"within rounding", "", 1 + 1e-12, 1, []float64{1}, 1 + 1e-12},
		{"below", "", 2, 1, []float64{1}, 0.5},
		{"below, with no weights", "", 2, 1, nil, dropped},
		{"below every model", "", 0.5, 0.25, []float64{2}, dropped},
		{"infeasible", box, 1, 0.5, []float64{2}, 1},
		{"perhaps infeasible", box, 1, 0.5, nil, 1},
		{"below even when made feasible", box, 2, 0.5, []float64{2}, 1},
	} {
		reference := &problem.Reference{Objective: c.reference, Tolerance: 1e-9}
		got := float64(dropped)
		if checked := jobtest.Resolve(t, flags+c.flags).CheckReference(t.Context(), reference, c.objective, c.weights); checked != nil {
			got = checked.Objective
		}
		if math.Abs(got-c.want) > 1e-13 {
			t.Errorf("%s: got %v, want %v", c.name, got, c.want)
		}
	}
}
