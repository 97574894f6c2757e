package e2e

import (
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/cocops/cocops/internal/experiment/runfolder"
)

func TestASweepOnTimesRanksNewtonFirst(t *testing.T) {
	t.Parallel()
	const optimum = 0.1129528887 // from NumPy
	data, err := filepath.Abs("../../internal/setup/problem/testdata/02-time-ms.csv")
	must(t, err)
	p := startBench(t, "--problem squares --intercept --seeds 1 --rounds 50 --vary optimizer=gd,newton,adam --data", data).wait(0)
	wantNewtonFirst := func(p *process) {
		t.Helper()
		if table := p.stdout.String(); !strings.Contains(table, "\n1  optimizer=newton") {
			t.Errorf("the table is\n%s", table)
		}
	}
	wantOptimum := func() {
		t.Helper()
		for _, row := range rowsOf(t, p.folder.Path("results.csv")) {
			if got, _ := strconv.ParseFloat(row["optimum"], 64); math.Abs(got-optimum) > 1e-9 {
				t.Errorf("a run has the optimum %q", row["optimum"])
			}
		}
	}
	wantNewtonFirst(p)
	wantOptimum()

	// Record the value at which gd stalls as the optimum of every run.
	for _, name := range []string{"1-1", "2-1", "3-1"} {
		run := runfolder.Folder(p.folder.Path("runs", name))
		s, err := run.ReadSummary()
		must(t, err)
		s.Optimum, s.Gap = 3.92985, s.Objective-3.92985
		must(t, run.WriteSummary(s))
	}
	wantNewtonFirst(start(t, "ps bench --resume", string(p.folder)).wait(0))
	start(t, "ps report --run", string(p.folder)).wait(0)
	if !strings.Contains(contents(t, p.folder.Path(runfolder.ReportFile)), "so it is wrong") {
		t.Error("the report does not say that the optimum is wrong")
	}

	// One new run is enough to correct the others.
	must(t, os.RemoveAll(p.folder.Path("runs", "3-1")))
	wantNewtonFirst(start(t, "ps bench --resume", string(p.folder)).wait(0))
	wantOptimum()
}
