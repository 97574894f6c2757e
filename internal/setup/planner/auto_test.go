package planner_test

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/setup/metric"
	"github.com/cocops/cocops/internal/setup/planner"
	"github.com/cocops/cocops/internal/train/scenario"
)

func TestWhatAutoResolvesTo(t *testing.T) {
	const rows = "--data synthetic:classification,rows=400,features=5 "
	const inMetric, released = "sgd data coco 16 tail", "sgd euclidean coco 8 none"
	for flags, want := range map[string]string{
		rows:                      inMetric,
		rows + "--optimizer auto": inMetric,
		rows + "--sync async":     inMetric,
		"--problem softmax --intercept --data synthetic:multiclass,rows=400,features=5": inMetric,
		rows + "--problem sigmoid":              "sgd data lipschitz 16 tail",
		rows + "--window 3 --average uniform":   "sgd data coco 3 uniform",
		rows + "--denoiser none":                "sgd data none 16 tail",
		rows + "--l1 0.01":                      "sgd data coco 16 none",
		rows + "--metric data --step 0.5":       "sgd data coco 8 none",
		rows + "--optimizer sgd":                released,
		rows + "--metric euclidean":             released,
		rows + "--step 0.1":                     released,
		rows + "--lipschitz 9":                  released,
		rows + "--mu 0.001":                     released,
		rows + "--noise 1":                      released,
		rows + "--constraint l2:1":              released,
		"--problem quadratic":                   released,
		"--problem portfolio":                   released,
		rows + "--problem hinge":                "sgd euclidean none 8 none",
		rows + "--problem mlp":                  "sgd euclidean none 8 none",
		"--problem external --dim 3":            "sgd euclidean none 8 none",
		rows + "--optimizer admm":               "admm euclidean coco 4 none",
		rows + "--optimizer adam --metric data": "adam data coco 8 none",
		rows + "--problem hinge --metric data":  "sgd data none 8 none",
	} {
		j := jobtest.Resolve(t, flags).Plan.Job
		if got := fmt.Sprintln(j.Optimizer, j.Metric, j.Denoiser.Name, j.Window, j.Average.Name); got != want+"\n" {
			t.Errorf("%s: got %s, want %s", flags, got, want)
		}
	}
}

// A run's job.yaml, and its flags as they were typed, must each give its model again.
func TestAResolvedJobRepeats(t *testing.T) {
	for _, flags := range []string{
		"--optimizer auto", "--l1 0.01 --intercept", "--sync async", "--optimizer admm", "--optimizer admm --metric data",
		"--optimizer nesterov-strong --metric data", "--optimizer coordinate --batch 8",
	} {
		first := jobtest.Resolve(t, "--data synthetic:classification,rows=400,features=70 --rounds 20 "+flags)
		text, err := first.Plan.Job.YAML()
		fromFile, typed := job.New(), job.New()
		err = errors.Join(err, fromFile.ReadYAML("job.yaml", bytes.NewReader(text)))
		for _, s := range first.Plan.Job.GivenSettings() {
			err = errors.Join(err, typed.Set(s.Name, s.Text))
		}
		for _, j := range []*job.Job{fromFile, typed} {
			again, resolveErr := planner.Job(j, scenario.DefaultWorkers)
			if err := errors.Join(err, resolveErr); err != nil {
				t.Fatal(err)
			}
			if !slices.Equal(jobtest.Train(t, again).Model(), jobtest.Train(t, first).Model()) {
				t.Errorf("%s: %v gives another model", flags, j.GivenSettings())
			}
		}
	}
}

// "ps sim --like" starts from a stored run's rules. A newer flag must bring all the present ones.
func TestANewFieldLeavesTheFirstReleasesRules(t *testing.T) {
	for optimizer, want := range map[string]string{"": "sgd true 16 1", "admm": "admm false 4 16"} {
		j := job.NewInFormat(1)
		err := errors.Join(j.Set("data", "synthetic:classification,rows=40,features=2"), j.Set("metric", "data"))
		if optimizer != "" {
			err = errors.Join(err, j.Set("optimizer", optimizer))
		}
		_, resolveErr := planner.Job(j, scenario.DefaultWorkers)
		got := fmt.Sprint(j.Optimizer, " ", j.WasAuto(), j.Window, j.LocalSteps())
		if err := errors.Join(err, resolveErr); err != nil || got != want || j.StoredFormat() != job.Format {
			t.Errorf("got %s in format %d, want %s: %v", got, j.StoredFormat(), want, err)
		}
	}
}

func TestDefaultLocalSteps(t *testing.T) {
	for _, c := range []struct {
		file, flags string
		want        int
	}{
		{"rounds: 5", "", 16},
		{"rounds: 5", "step=0.1", 16},
		{"step: 0.1", "", 1},
		{"step: 0.1", "local-steps=4", 4},
		{"step: 0.1\nlocal-steps: 8", "", 8},
		{"problem: external", "", 1},
	} {
		j := job.New()
		err := j.ReadYAML("f", strings.NewReader("optimizer: admm\ndim: 2\n"+c.file))
		if c.flags != "" {
			name, text, _ := strings.Cut(c.flags, "=")
			err = errors.Join(err, j.Set(name, text))
		}
		if !j.External() {
			err = errors.Join(err, j.Set("problem", "quadratic"))
		}
		_, resolveErr := planner.Job(j, scenario.DefaultWorkers)
		if err := errors.Join(err, resolveErr); err != nil || j.LocalSteps() != c.want {
			t.Errorf("%+v: got %d steps: %v", c, j.LocalSteps(), err)
		}
	}
}

func TestMetricAndLocalStepsAreRefusedWithTheReason(t *testing.T) {
	const rows = "--data synthetic:regression,rows=100,features=4 --problem squares --metric data "
	for flags, cause := range map[string]string{
		"--problem quadratic --metric data":                           "only a linear model",
		rows + "--problem mlp":                                        "only a linear model",
		rows + "--optimizer newton":                                   "same steps in any metric",
		rows + "--optimizer coordinate":                               "its own step already",
		rows + "--optimizer kaczmarz":                                 "Euclidean norms",
		rows + "--optimizer admm-exact":                               "in the Euclidean metric",
		rows + "--constraint simplex":                                 "ties the weights together",
		rows + "--optimizer agd --restart slowdown":                   "measures the noise",
		"--problem external --dim 2 --optimizer admm --local-steps 2": "only compute gradients",
	} {
		j, err := jobtest.Job(t, flags)
		if err == nil {
			_, err = planner.Job(j, scenario.DefaultWorkers)
		}
		jobtest.WantError(t, err, cause)
	}
}

// BenchmarkMetric reports the time to find the metric, over the time of the rest of resolving a job:
// reading its file and finding the Euclidean L.
func BenchmarkMetric(b *testing.B) {
	for _, data := range []string{"@a9a", "@w8a", "@epileptic_seizure_recognition.csv.gz --ignore 1 --positive 1"} {
		b.Run(strings.Fields(data)[0][1:], func(b *testing.B) {
			var reading, finding time.Duration
			for b.Loop() {
				began := time.Now()
				r := jobtest.Resolve(b, "--optimizer sgd --data "+data)
				reading += time.Since(began)

				began = time.Now()
				metric.Find(r.Train, metric.Model{Columns: r.Plan.Dim, Outputs: 1, Curvature: 0.25, L2: r.Plan.Job.L2}, false)
				finding += time.Since(began)
			}
			b.ReportMetric(float64(finding)/float64(reading), "metric/reading")
		})
	}
}
