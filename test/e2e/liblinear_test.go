//go:build system

package e2e

import (
	"math"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cocops/cocops/internal/jobtest"
)

// liblinearPredicts exports a run's model, and returns the lines that liblinear-predict writes with it.
func liblinearPredicts(t *testing.T, run *process, data string, flags ...string) []string {
	t.Helper()
	model, out := filepath.Join(t.TempDir(), "model"), filepath.Join(t.TempDir(), "out")
	start(t, "ps export --format liblinear", "--model", string(run.folder), "--out", model).wait(0)
	if said, err := exec.Command("liblinear-predict", append(flags, data, model, out)...).CombinedOutput(); err != nil {
		t.Fatalf("liblinear-predict, from the package liblinear-tools: %v\n%s", err, said)
	}
	return lines(readText(t, out))
}

func TestLiblinearGivesTheLabelsOfPredict(t *testing.T) {
	for _, c := range []struct {
		train, test, flags string
		rows               int
	}{
		{"a9a", "a9a.t", "", 16281},
		{"a4a", "a4a.t", "--problem hinge --intercept", 27780},
		{"mushrooms", "mushrooms", "", 8124},
		{"fourclass", "fourclass", "--standardize", 862},
		{"fourclass", "fourclass", "--problem softmax --standardize --intercept", 862},
		{"fourclass", "fourclass", "--positive=-1 --standardize --intercept", 862},
		{"dna.scale", "dna.scale.t", "--problem softmax --standardize --intercept", 1186},
	} {
		t.Run(c.train+" "+c.flags, func(t *testing.T) {
			run, test := startSim(t, c.flags+" --eval-every 0 --data", jobtest.Data(t, c.train)).wait(0), jobtest.Data(t, c.test)
			ours := lines(run.predict(test).wait(0).stdout.String())
			if theirs := liblinearPredicts(t, run, test); len(ours) != c.rows || !slices.Equal(ours, theirs) {
				t.Errorf("our %d labels are not LIBLINEAR's %d", len(ours), len(theirs))
			}
			if len(slices.Compact(ours)) == 1 {
				t.Error("every row has the same label, which shows nothing")
			}
		})
	}
}

func TestLiblinearGivesTheNumbersOfPredict(t *testing.T) {
	// LIBLINEAR prints six digits, and the positive class first.
	near := func(ours, theirs string) bool {
		return math.Abs(number(t, ours)-number(t, theirs)) <= 1e-5*math.Abs(number(t, ours))
	}
	data := jobtest.Data(t, "housing_scale")
	run := startSim(t, "--problem squares --standardize --intercept --data", data).wait(0)
	if ours := lines(run.predict(data).wait(0).stdout.String()); len(ours) != 506 || !slices.EqualFunc(ours, liblinearPredicts(t, run, data), near) {
		t.Error("the predictions of a regression differ")
	}
	data = jobtest.Data(t, "a4a")
	run = startSim(t, "--intercept --data", data).wait(0)
	ours := lines(run.predict(data, "--probabilities").wait(0).stdout.String())
	if len(ours) != 4781 || !slices.EqualFunc(ours, liblinearPredicts(t, run, data, "-b", "1")[1:], func(ours, theirs string) bool {
		a, b := strings.Split(ours, ","), strings.Fields(theirs)
		return near(a[1], b[2]) && near(a[2], b[1])
	}) {
		t.Error("the probabilities differ")
	}
}
