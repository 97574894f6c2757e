package runfolder

import "testing"

func TestFirstReleasesSummaryHasNoScoresOfZero(t *testing.T) {
	s, err := Folder("../../../testdata/format1/finished").ReadSummary()
	if err != nil {
		t.Fatal(err)
	}
	if s.RMSE.Known() || s.TestRMSE.Known() || s.Baseline.Known() || s.Notes == nil {
		t.Errorf("the summary is %+v", s)
	}
}
