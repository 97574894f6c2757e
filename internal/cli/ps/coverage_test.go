package ps

import (
	"strings"
	"testing"

	"github.com/cocops/cocops/internal/experiment/runfolder"
)

func TestTheSummarySaysWhichRowsItsScoresCover(t *testing.T) {
	s := &runfolder.Summary{Accuracy: 1, Rows: new(6), TestRows: new(1)}
	if got := scoreLines(s); strings.Contains(got, "only") {
		t.Errorf("with no row dropped: %q", got)
	}

	s.DroppedRows, s.DroppedTestRows = 2, 3
	if got := scoreLines(s); !strings.Contains(got, "only 6 of the 8 training rows and 1 of the 4 test rows") {
		t.Errorf("with rows dropped: %q", got)
	}
}
