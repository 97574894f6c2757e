package ps

import (
	"testing"

	"github.com/cocops/cocops/internal/experiment/runfolder"
)

func TestANegativeGapIsNeverPrintedAsZero(t *testing.T) {
	for gap, want := range map[runfolder.Number]string{
		0.25: " (0.25 above the optimum)", -0.25: " (0.25 below the optimum)",
		-1e-16: " (the optimum, to within rounding)", runfolder.Unknown: "",
	} {
		if got := gapRemark(&runfolder.Summary{Optimum: 1, Gap: gap}); got != want {
			t.Errorf("the gap %v gives %q, want %q", gap, got, want)
		}
	}
}
