package e2e

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cocops/cocops/internal/experiment/runfolder"
)

func TestViolationIsTheDistanceFromTheConstraint(t *testing.T) {
	t.Parallel()
	// The assets have mean returns of 0, 1 and 2. Within the plane of the simplex, a unit of distance changes
	// a portfolio's mean return by at most √2.
	data := runfolder.Folder(t.TempDir())
	must(t, data.Write("returns.csv", []byte("poor,safe,risky\n0,1,-1\n0,1,5\n0,1,-1\n0,1,5\n")))
	const flags = "--problem portfolio --target-return 1.75 --optimizer three-operator --workers 1 --data"
	p := startSim(t, "--rounds 1 "+flags, data.Path("returns.csv")).wait(0)
	model, err := p.folder.ReadModel()
	must(t, err)
	want := (1.75 - floats.Dot(model.Weights, []float64{0, 1, 2})) / math.Sqrt2
	if s := p.summary(); want < 0.01 || math.Abs(float64(s.Violation)-want) > 1e-12 || s.Gap >= 0 {
		t.Errorf("the model %v has the violation %v, want %v, and the gap %v", model.Weights, s.Violation, want, s.Gap)
	}
	table := startBench(t, "--seeds 1 --vary rounds=1,500 "+flags, data.Path("returns.csv")).wait(0).stdout.String()
	if !strings.Contains(table, "\n1  rounds=500") || !strings.Contains(table, "outside a constraint") {
		t.Errorf("the table is\n%s", table)
	}
}

func TestTableSaysWhenItsOrderCouldMislead(t *testing.T) {
	t.Parallel()
	for flags, want := range map[string]string{
		"--vary l2=0.001,1":                                 "do not all solve the same problem",
		"--tune l2=0.001,1":                                 "do not all solve the same problem",
		"--problem squares --tune step=300/L,1000/L":        "With every step tried",
		"--problem squares --step 300/L --vary workers=2,4": "the order goes by how many did",
		"--vary window=1,2 --tune step=0.001/L,1/L,300/L":   "",
	} {
		table := startBench(t, "--rounds 40 --seeds 1 --denoiser none "+flags+smallData).wait(0).stdout.String()
		_, doubts, _ := strings.Cut(table, "virtual.\n")
		if !strings.Contains(doubts, want) || want == "" && !strings.HasPrefix(doubts, "The best step was chosen on seed 2.\n\n") {
			t.Errorf("%s gives\n%s", flags, table)
		}
	}
	startBench(t, "--by test_accuracy"+smallData).wait(2, "needs --test")
	startBench(t, "--by accuracy --problem quadratic").wait(2, "needs a classifier")
}
