package planner_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/setup/planner"
)

func TestImpossibleJobs(t *testing.T) {
	file := func(text string) string { return jobtest.File(t, "rows", text) }
	two := " --shards 2 --data " + file("1 1:1\n2 2:1\n")
	for flags, cause := range map[string]string{
		"--data /no/such":                             "--data: /no/such: no such file",
		"--data " + t.TempDir():                       "this is a folder",
		"--data /dev/stdin":                           "a pipe or a device",
		"--data /dev/null":                            "a pipe or a device",
		"--data " + file("1 1:1\n2 2:1\n"):            "--shards: 4 shards need as many rows",
		"--data " + file("1 1:1\n1 2:1\n"):            "needs two classes",
		"--data " + file("1 1:1\n2 2:1\n\n3 1:1\n"):   "rows:4: a third label appears",
		"--data " + file("1\n2\n"):                    "no features",
		"--shards 1 --data " + file("1 1:0\n2 1:0\n"): "nothing to learn",
		"--test " + file("1 1:1\n-1 1:1\n") + two:     "rows:2: label -1 is not among",
		"--test " + file("1 0:1\n") + two:             "rows:1: feature 0 appears",
		"--positive 3" + two:                          "its labels are 1, 2",
		"--problem softmax --positive 1":              "has no classes",
		"--problem quadratic" + two:                   "takes no data",
		"--problem logit":                             "did you mean logistic",
		"--mu 100":                                    "is above L",
		"--mu 0.01 --denoiser lipschitz":              "assumes no convexity",
		"--tol 1e-3 --eval-every 0":                   "--tol:",
		"--rounds 1e9 --eval-every 1":                 "use 1000 or more",
		"--problem quadratic --dim 1e7 --shards 100":  "the limit is 4 GiB",
	} {
		j, err := jobtest.Job(t, flags)
		if err != nil {
			t.Fatal(err)
		}
		_, err = planner.Job(j, 4)
		jobtest.WantError(t, err, cause)
	}
}

func TestTestRowsAreReadAsTheTrainingRowsAre(t *testing.T) {
	train, test := jobtest.File(t, "train", "5 0:1\n6 1:1\n7 1:2\n"), jobtest.File(t, "test", "6 1:1 9:100\n7 1:1\n5\n5 1:-1\n")
	r := jobtest.Resolve(t, "--shards 1 --positive 6 --intercept --data "+train+" --test "+test)
	// The predictions are 0.5, 0.5, −0.5 and −1.5, for labels +1, −1, −1 and −1.
	if got := r.Accuracy(r.Test, []float64{9, 1, -0.5}); got != 0.75 || r.Plan.Job.L2 != 1.0/3 {
		t.Errorf("the accuracy is %v, and l2 %v", got, r.Plan.Job.L2)
	}
	if !strings.Contains(strings.Join(r.Notes, ""), "the rest are ignored") {
		t.Errorf("no note on the wider test set: %q", r.Notes)
	}
}

func TestOddSettingsGetANote(t *testing.T) {
	r := jobtest.Resolve(t, "--problem quadratic --rho 2 --batch 4 --lipschitz 0.5")
	for _, want := range []string{"--rho has no effect on sgd", "--batch has no effect", "below the 1 computed"} {
		if !slices.ContainsFunc(r.Notes, func(note string) bool { return strings.Contains(note, want) }) {
			t.Errorf("no note has %q: %q", want, r.Notes)
		}
	}
}
