package runfolder

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/train/scenario"
)

// Calibrate makes the simulator imitate the real run in a folder. It sets c to the conditions that the
// run was given and the timings that it measured.
//
// It returns a job with only the fields that the run's user gave. The other fields, such as the
// step and the shards, stay unset, so that the new run chooses its own defaults.
func Calibrate(folder Folder, c *scenario.Conditions) (*job.Job, error) {
	s, err := folder.ReadSummary()
	if err != nil {
		return nil, err
	}
	t := s.Timing
	if t == nil || !t.Compute.Known() {
		return nil, fmt.Errorf("%s measured no timings; name a run of ps local or ps submit that ended by itself",
			folder)
	}

	c.RunAhead, c.Workers = 0, max(1, len(s.Workers))
	for _, name := range []string{"servers", "workers", "run-ahead", "compute", "slow"} {
		if err := c.SetAll(name, s.Conditions[name]); err != nil {
			return nil, fmt.Errorf("%s: %w", folder.Path(SummaryFile), err)
		}
	}

	if s.Conditions["compute"] == "" {
		c.Compute = fitLognormal(t.Compute, t.ComputeDeviation)
	}
	c.Latency = duration(t.Transit / 2) // Transit is a round trip
	c.Update = duration(t.Update)
	c.Commit = duration(t.Commit)

	return givenFields(folder, s.Given)
}

// fitLognormal returns the lognormal distribution with a given mean and standard deviation, both in
// seconds. With v = 1 + (deviation/mean)², its median is mean/√v and its σ is √(ln v). If the
// deviation is zero or unknown, the distribution is a constant.
func fitLognormal(mean, deviation Number) scenario.Distribution {
	v := 1 + math.Pow(float64(deviation/mean), 2)
	if !(v > 1) {
		return scenario.Distribution{Typical: duration(mean)}
	}
	return scenario.Distribution{
		Kind:    "lognormal",
		Typical: duration(mean / Number(math.Sqrt(v))),
		Sigma:   math.Round(100*math.Sqrt(math.Log(v))) / 100,
	}
}

// givenFields returns a job with only the named fields of the folder's job.
func givenFields(folder Folder, names []string) (*job.Job, error) {
	full := job.New()
	if err := full.ReadFile(folder.Path(JobFile)); err != nil {
		return nil, err
	}

	given := job.New()
	for _, setting := range full.Settings() {
		if !slices.Contains(names, setting.Name) {
			continue
		}
		if err := given.Set(setting.Name, setting.Text); err != nil {
			return nil, err
		}
	}
	return given, nil
}

// duration converts seconds to a Duration. An unknown or negative number becomes 0.
func duration(seconds Number) time.Duration {
	if !(seconds > 0) {
		return 0
	}
	return scenario.Scale(time.Second, float64(seconds))
}
