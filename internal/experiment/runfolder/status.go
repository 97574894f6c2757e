package runfolder

import (
	"math"

	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/train/coordinator"
	"github.com/cocops/cocops/internal/train/engine"
)

// A gap is clear if it is above relativeGap times the optimum, plus absoluteGap for an optimum near 0.
const (
	relativeGap = 1e-6
	absoluteGap = 1e-9
)

// checkedStatus returns a run's status. It says finished in place of converged if the method stopped by
// itself clearly above the optimum, which its gradients do not always show. An unknown optimum is NaN.
func checkedStatus(j *job.Job, o *coordinator.Outcome, optimum float64) string {
	if o.State != engine.Converged.String() || j.Format1() || len(o.Curve) == 0 {
		return o.State
	}

	last := o.Curve[len(o.Curve)-1]
	for _, metric := range last.Metrics {
		if metric.Name == "residual" && metric.Value < j.Tol {
			return o.State // the user's own test was met
		}
	}

	if last.Objective-optimum > relativeGap*math.Abs(optimum)+absoluteGap {
		return engine.Finished.String()
	}
	return o.State
}
