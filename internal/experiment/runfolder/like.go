package runfolder

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/train/scenario"
)

// Like sets conditions to those that a real run was given, and to the timings that it measured.
// It returns the fields of the job that the run's user chose. The others, such as the step and the
// shards, are left to follow the new run.
func Like(folder Folder, c *scenario.Conditions) (*job.Job, error) {
	s, err := folder.ReadSummary()
	if err != nil {
		return nil, err
	}
	t := s.Timing
	if t == nil || !t.Compute.Known() {
		return nil, fmt.Errorf("%s measured no timings; name a run of ps local or ps submit that ended by itself", folder)
	}
	c.RunAhead, c.Workers = 0, max(1, len(s.Workers))
	for _, name := range []string{"servers", "workers", "run-ahead", "compute", "slow"} {
		if err := c.SetAll(name, s.Conditions[name]); err != nil {
			return nil, fmt.Errorf("%s: %w", folder.Path(SummaryFile), err)
		}
	}
	if s.Conditions["compute"] == "" {
		// The lognormal with the measured mean and variance.
		spread := 1 + math.Pow(float64(t.ComputeDeviation/t.Compute), 2)
		c.Compute = scenario.Distribution{Typical: seconds(t.Compute)}
		if spread > 1 {
			c.Compute = scenario.Distribution{Kind: "lognormal", Typical: seconds(t.Compute / Number(math.Sqrt(spread))), Sigma: math.Round(100*math.Sqrt(math.Log(spread))) / 100}
		}
	}
	c.Latency, c.Update, c.Commit = seconds(t.Transit/2), seconds(t.Update), seconds(t.Commit)

	resolved, chosen := job.New(), job.New()
	if err := resolved.ReadFile(folder.Path(JobFile)); err != nil {
		return nil, err
	}
	for _, setting := range resolved.Settings() {
		if slices.Contains(s.Given, setting.Name) {
			if err := chosen.Set(setting.Name, setting.Text); err != nil {
				return nil, err
			}
		}
	}
	return chosen, nil
}

// seconds takes what is unknown as no time.
func seconds(n Number) time.Duration {
	if !(n > 0) {
		return 0
	}
	return scenario.Scale(time.Second, float64(n))
}
