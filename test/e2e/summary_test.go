package e2e

import (
	"fmt"
	"html"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cocops/cocops/internal/experiment/runfolder"
	"github.com/cocops/cocops/internal/jobtest"
)

// simulateCase runs a job on a file of testdata/cases.
func simulateCase(t *testing.T, name, flags string) runfolder.Summary {
	t.Helper()
	path, err := filepath.Abs(filepath.Join("testdata", "cases", name))
	must(t, err)
	return startSim(t, flags+" --data", path).wait(0).summary()
}

func hasNote(s runfolder.Summary, phrase string) bool {
	return slices.ContainsFunc(s.Notes, func(note string) bool { return strings.Contains(note, phrase) })
}

func wantPhrases(t *testing.T, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Errorf("%q is missing from\n%s", phrase, text)
		}
	}
}

// The right values are scikit-learn's or NumPy's.
func TestMissingInterceptIsNamedAndHelps(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		file, flags                    string
		without, baseline, with, error float64
	}{
		{"01-rare-class.csv", "", 0.625, 0.875, 0.95, 1e-9},
		{"01-threshold.csv", "", 0.5, 0.5, 1, 1e-9},
		{"01-offset.csv", "--problem squares --standardize", 121.001, 11.533, 0.55, 0.005},
	} {
		near := func(got runfolder.Number, want float64) bool { return math.Abs(float64(got)-want) <= c.error }
		score := func(s runfolder.Summary) runfolder.Number {
			if s.RMSE.Known() {
				return s.RMSE
			}
			return s.Accuracy
		}
		s := simulateCase(t, c.file, c.flags)
		if !near(score(s), c.without) || !near(s.Baseline, c.baseline) || !hasNote(s, "--intercept") {
			t.Errorf("%s scores %v against %v, with the notes %q", c.file, score(s), s.Baseline, s.Notes)
		}
		if s = simulateCase(t, c.file, c.flags+" --intercept"); !near(score(s), c.with) || len(s.Notes) > 0 {
			t.Errorf("%s scores %v with an intercept, with the notes %q", c.file, score(s), s.Notes)
		}
	}
}

func TestUnscaledTableEndsNearItsOptimumOrGetsAdvice(t *testing.T) {
	t.Parallel()
	s := simulateCase(t, "05-unfinished.csv", "--problem squares")
	if !(s.Gap < 0.01*s.Optimum) || hasNote(s, "--") {
		t.Errorf("the default job ends %v above %v, with the notes %q", s.Gap, s.Optimum, s.Notes)
	}
	s = simulateCase(t, "05-unfinished.csv", "--problem squares --optimizer sgd")
	if !(s.Gap > s.Optimum) || !hasNote(s, "far from done") || !hasNote(s, "leaving out --optimizer so that auto") {
		t.Errorf("sgd ends %v above %v, with the notes %q", s.Gap, s.Optimum, s.Notes)
	}
}

func TestStandardizedRareWordsAreLearnt(t *testing.T) {
	t.Parallel()
	s := simulateCase(t, "06-rare-words.csv", "--problem squares --standardize --intercept")
	if !(math.Abs(float64(s.RMSE)-0.018) < 0.001) || hasNote(s, "far from done") {
		t.Errorf("the RMSE is %v, with the notes %q", s.RMSE, s.Notes)
	}
}

func TestMethodThatGivesUpSaysSo(t *testing.T) {
	t.Parallel()
	// The times are in milliseconds, which hides the other columns from a line search.
	path, err := filepath.Abs("../../internal/train/engine/testdata/time-ms.csv")
	must(t, err)
	s := startSim(t, "--problem squares --intercept --optimizer lbfgs --data", path).wait(0).summary()
	if s.Status != "finished" || !hasNote(s, "lbfgs gave up after") || !hasNote(s, "--metric data") {
		t.Errorf("the status is %s, with the notes %q", s.Status, s.Notes)
	}
}

func TestSummaryReportAndPredictAgreeOnARegression(t *testing.T) {
	t.Parallel()
	// The best line is 0.8 + 1.8x. It misses by 0.2, 0.4, 1.4 and 0.8, and the test rows by 3 and 4.
	train := jobtest.File(t, "train.csv", "x,y\n0,1\n1,3\n2,3\n3,7\n")
	test := jobtest.File(t, "test.csv", "x,y\n0,3.8\n1,-1.4\n")
	p := start(t, "ps sim --out out --problem squares --l2 0 --intercept --rounds 200 --data", train, "--test", test)
	wantPhrases(t, p.wait(0).stdout.String(),
		"sgd (chosen by auto), step ", "denoiser coco (window 16), metric data, average tail",
		"0.83666 on the training rows, 3.53553 on the test rows", "2.17945 on the training rows, by always predicting the mean")
	wantPhrases(t, p.read(runfolder.SummaryFile), `"notes": []`, `"accuracy": null`, `"rmse": 0.8366`, `"test_rmse": 3.5355`)
	wantPhrases(t, p.read(runfolder.ReportFile), "sgd (chosen by auto)", "coco (window 16)", "0.83666", "3.53553", "2.17945")
	start(t, "ps predict --model", string(p.folder), "--data", train).wait(0, "error 0.83666 ", "baseline 2.17945")
}

func TestSummaryKeepsEveryPrintedNote(t *testing.T) {
	t.Parallel()
	p := startLocal(t, "--servers 1 --optimizer sgd --tol 10 --rho 1 --fault kill:w1@1000"+smallData)
	s := p.wait(0, "has no effect", "could strike", "far from done").summary()
	var printed []string
	for _, line := range strings.Split(p.stderr.String(), "\n") {
		if note, ok := strings.CutPrefix(line, "note: "); ok {
			printed = append(printed, note)
		}
	}
	if !slices.Equal(s.Notes, printed) || s.Method.Auto || s.RMSE.Known() {
		t.Errorf("the summary is %+v", s)
	}
	wantPhrases(t, html.UnescapeString(p.read(runfolder.ReportFile)), printed...)
}

func TestSweepNamesWhatItsVariantsRan(t *testing.T) {
	t.Parallel()
	// A shard has 150 rows, which is 37.5 times the batch.
	const flags = "--rounds 20 --seeds 1 --data synthetic:classification,rows=600,features=12"
	p := startBench(t, flags, "--variant", "sgd: --optimizer sgd --batch 4", "--variant", "gd: --optimizer gd --latency 7ms")
	table := strings.Join(strings.Fields(p.wait(0).stdout.String()), " ")
	phrases := []string{"denoiser", "coco", "latency=7ms", "average=none", "used 38 times as many as"}
	wantPhrases(t, table, append(phrases, "denoiser window batch other settings", "coco 8 4", "none - full")...)
	wantPhrases(t, p.read(runfolder.ReportFile), phrases...)

	table = startBench(t, flags+" --vary optimizer=sgd,momentum").wait(0).stdout.String()
	wantPhrases(t, table, "denoiser=coco, window=8", "batch=32")
	if strings.Contains(table, "very different") {
		t.Errorf("equal work gets a warning:\n%s", table)
	}
}

func TestSweepRanksByRMSE(t *testing.T) {
	t.Parallel()
	// With l2 = 5 the slope is 1 and not 2, which fits the training rows worse and the test row better.
	train, test := jobtest.File(t, "train", "2 1:1\n6 1:3\n"), jobtest.File(t, "test", "3 1:3\n")
	for by, first := range map[string]string{"rmse": "l2=0", "test_rmse": "l2=5"} {
		flags := fmt.Sprint("--problem squares --optimizer newton --workers 1 --seeds 1 --vary l2=0,5 --by ", by)
		p := startBench(t, flags+" --data", train, "--test", test).wait(0)
		wantPhrases(t, p.stdout.String(), "\n1  "+first)
		if row := rowsOf(t, p.folder.Path("results.csv"))[1]; math.Abs(number(t, row["rmse"])-math.Sqrt(5)) > 1e-9 {
			t.Errorf("with l2 = 5 the row is %v", row)
		}
	}
	startBench(t, "--by rmse"+smallData).wait(2, "needs a regression")
	startBench(t, "--by test_rmse --problem squares").wait(2, "needs --test")
}
