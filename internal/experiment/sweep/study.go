package sweep

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/cocops/cocops/internal/experiment/runfolder"
	"github.com/cocops/cocops/internal/setup/dataset"
	"github.com/cocops/cocops/internal/setup/planner"
	"github.com/cocops/cocops/internal/train/scenario"
)

// Study is a sweep whose every variant is known to be a job that can run.
type Study struct {
	*Spec
	// Notes say how the data was read, and what was odd but is no error.
	Notes []string
	// Folder is set by Create or Continue.
	Folder runfolder.Folder

	cache *planner.Cache
	plan  Plan
}

// Prepare checks every variant against its data. Any error is the user's to mend.
func Prepare(spec *Spec, cache *planner.Cache) (*Study, error) {
	s, idle, count := &Study{Spec: spec, cache: cache}, map[string]int{}, 0
	for variant := range spec.Variants {
		s.plan.DataSHA256 = append(s.plan.DataSHA256, "")
		for tuned := range max(1, len(spec.Tune.Values)) {
			r, _, err := s.resolve(Key{Variant: variant, Tuned: tuned})
			if err == nil {
				err = measurable(spec.By, r)
			}
			if err != nil && len(spec.Variants) > 1 {
				return nil, fmt.Errorf("the variant %q: %w", spec.Variants[variant].Name, err)
			} else if err != nil {
				return nil, err
			}
			count++
			for _, note := range r.Plan.Job.Unused() {
				idle[note]++
			}
			if err := s.learn(variant, r); err != nil {
				return nil, err
			}
		}
	}
	// A flag that only some variants use is as it should be.
	s.Notes = slices.DeleteFunc(s.Notes, func(note string) bool { n := idle[strings.TrimPrefix(note, notePrefix)]; return 0 < n && n < count })
	return s, nil
}

// measurable refuses to rank by what a job will not have.
func measurable(by string, r *planner.Resolved) error {
	switch {
	case strings.HasSuffix(by, "accuracy") && (r.Train == nil || !r.Plan.Data.Classifies()):
		return fmt.Errorf("--by %s needs a classifier, and %s is none", by, r.Plan.Job.Problem)
	case by == "test_accuracy" && r.Test == nil:
		return fmt.Errorf("--by %s needs --test", by)
	}
	return nil
}

const notePrefix = "note: "

func (s *Study) learn(variant int, r *planner.Resolved) (err error) {
	lines := []string{r.Describe()}
	for _, note := range r.Notes {
		lines = append(lines, notePrefix+note)
	}
	for _, line := range lines {
		if !slices.Contains(s.Notes, line) {
			s.Notes = append(s.Notes, line)
		}
	}
	if j := r.Plan.Job; r.Plan.Data != nil {
		if s.plan.DataSHA256[variant] = r.Plan.Data.SHA256; !dataset.IsSynthetic(j.Data) || j.Test != "" && !dataset.IsSynthetic(j.Test) {
			s.plan.Directory, err = os.Getwd()
		}
	}
	return err
}

func (s *Study) resolve(key Key) (*planner.Resolved, scenario.Conditions, error) {
	j, conditions, err := s.Job(key.Variant, key.Tuned, key.Seed)
	if err != nil {
		return nil, conditions, err
	}
	r, err := s.cache.Job(j, conditions.Workers)
	return r, conditions, err
}

// Create makes the folder of a new sweep, as record.Create does. The command would repeat it.
func (s *Study) Create(path, command string) error {
	s.plan.Command = command
	data, err := s.plan.Encode(s.Spec)
	if err == nil {
		s.Folder, err = runfolder.Create(path, PlanFile, data)
	}
	return err
}

// Continue takes over the folder of the same sweep.
func (s *Study) Continue(folder runfolder.Folder) error {
	plan, spec, err := ReadPlan(folder)
	switch {
	case err != nil:
		return err
	case !slices.Equal(spec.Settings, s.Settings):
		return fmt.Errorf("%s holds a sweep with other flags, which is never overwritten; name a new folder", folder)
	case !slices.Equal(plan.DataSHA256, s.plan.DataSHA256):
		return fmt.Errorf("the data has changed since the sweep in %s began; put it back, or start a new sweep", folder)
	}
	s.Folder = folder
	return nil
}
