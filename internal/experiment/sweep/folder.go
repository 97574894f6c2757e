package sweep

import (
	"encoding/json"
	"fmt"

	"github.com/cocops/cocops/internal/base/state"
	"github.com/cocops/cocops/internal/experiment/runfolder"
	"github.com/cocops/cocops/internal/setup/job"
)

// The names in a sweep's folder, besides its report.
const (
	PlanFile    = "sweep.json"
	ResultsFile = "results.csv"
	tuningFile  = "tuning.csv"
	runsDir     = "runs"
	tuningDir   = "tuning"
)

var format = state.Format{Name: "sweep", Version: 1}

// Plan is sweep.json: all that it takes to go on with a sweep.
type Plan struct {
	Format int `json:"format"`
	// Flags has each one's name and value.
	Flags   [][2]string `json:"flags"`
	Command string      `json:"command"`
	// Directory is what the paths among the flags are relative to.
	Directory string `json:"directory"`
	// DataSHA256 has that of each variant's training data.
	DataSHA256 []string `json:"data_sha256"`
}

// Encode returns the file for a spec.
func (p Plan) Encode(s *Spec) ([]byte, error) {
	p.Format, p.Flags = format.Version, [][2]string{}
	for _, setting := range s.Settings {
		p.Flags = append(p.Flags, [2]string{setting.Name, setting.Text})
	}
	data, err := json.MarshalIndent(p, "", "  ")
	return append(data, '\n'), err
}

// ReadPlan reads sweep.json.
func ReadPlan(folder runfolder.Folder) (p Plan, _ *Spec, err error) {
	if !folder.Has(PlanFile) {
		return p, nil, fmt.Errorf("%s has no %s, so it is not the folder of a sweep", folder, PlanFile)
	}
	if err := folder.ReadJSON(PlanFile, format, &p); err != nil {
		return p, nil, err
	}
	var settings []job.Setting
	for _, flag := range p.Flags {
		settings = append(settings, job.Setting{Name: flag[0], Text: flag[1]})
	}
	spec, err := Parse(settings)
	if err == nil && len(p.DataSHA256) != len(spec.Variants) {
		err = fmt.Errorf("its flags give %d variants, and it began with %d", len(spec.Variants), len(p.DataSHA256))
	}
	if err != nil {
		return p, nil, fmt.Errorf("%s: %w", folder.Path(PlanFile), err)
	}
	return p, spec, nil
}

// Key names one run of a sweep. Everything counts from 0.
type Key struct {
	Variant, Tuned, Seed int
	// Trial marks a run that only serves to choose the tuned value. Its seed follows those reported.
	Trial bool
}

// Path returns that of the run's folder within the sweep's.
func (k Key) Path() string {
	if k.Trial {
		return fmt.Sprintf("%s/%d-%d-%d", tuningDir, k.Variant+1, k.Tuned+1, k.Seed+1)
	}
	return fmt.Sprintf("%s/%d-%d", runsDir, k.Variant+1, k.Seed+1)
}

// Trials lists the runs that tune a variant with one value.
func (s *Spec) Trials(variant, tuned int) (keys []Key) {
	for seed := range s.TuneSeeds {
		keys = append(keys, Key{variant, tuned, s.Seeds + seed, true})
	}
	return keys
}

// Reported lists the runs that speak for a variant.
func (s *Spec) Reported(variant, tuned int) (keys []Key) {
	for seed := range s.Seeds {
		keys = append(keys, Key{variant, tuned, seed, false})
	}
	return keys
}
