package runfolder

import (
	"math"
	"testing"

	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/train/coordinator"
	"github.com/cocops/cocops/internal/train/engine"
	"github.com/cocops/cocops/optim"
)

func TestAClearGapIsNotConvergence(t *testing.T) {
	for name, c := range map[string]struct {
		format                  int
		objective, optimum, tol float64
		want                    string
	}{
		"a clear gap":             {job.Format, 0.11296916, 0.11295289, 0, "finished"},
		"a negative optimum":      {job.Format, -0.495 + 1e-8, -0.495, 0, "converged"},
		"rounding":                {job.Format, 1e9 + 1e-4, 1e9, 0, "converged"},
		"an optimum of zero":      {job.Format, 3e-14, 0, 0, "converged"},
		"no optimum":              {job.Format, 4, math.NaN(), 0, "converged"},
		"a tolerance that is met": {job.Format, 4, 1, 0.1, "converged"},
		"a tolerance not met":     {job.Format, 4, 1, 0.001, "finished"},
		"format 1":                {1, 4, 1, 0, "converged"},
	} {
		j := job.NewInFormat(c.format)
		j.Tol = c.tol
		o := &coordinator.Outcome{State: "converged"}
		o.Curve = []engine.Evaluation{{Objective: c.objective, Metrics: []optim.Metric{{Name: "residual", Value: 0.01}}}}
		if got := checkedStatus(j, o, c.optimum); got != c.want {
			t.Errorf("with %s the status is %s, want %s", name, got, c.want)
		}
	}
}
