package ps

import (
	"fmt"
	"math"

	"github.com/cocops/cocops/internal/experiment/runfolder"
)

// gapRemark says how the objective compares with the optimum. It is empty if there is no optimum.
func gapRemark(s *runfolder.Summary) string {
	switch {
	case !s.Gap.Known():
		return ""
	case s.Gap > 0:
		return fmt.Sprintf(" (%.2g above the optimum)", s.Gap)
	case !s.Infeasible() && runfolder.WithinRounding(float64(s.Gap), float64(s.Optimum)):
		return " (the optimum, to within rounding)"
	}
	return fmt.Sprintf(" (%.2g below the optimum)", math.Abs(float64(s.Gap)))
}
