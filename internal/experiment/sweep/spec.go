// Package sweep says what a sweep is, what its folder holds, and how its variants compare.
package sweep

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cocops/cocops/internal/base/flagvalue"
	"github.com/cocops/cocops/internal/base/suggest"
	"github.com/cocops/cocops/internal/experiment/runfolder"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/train/scenario"
	"github.com/cocops/cocops/internal/train/sim"
)

const (
	// DefaultSeeds is how many each variant runs with.
	DefaultSeeds = 5
	// Local is the engine that starts real processes.
	Local = "local"
	// leftOut, in a list of values, leaves the flag out.
	leftOut = "default"

	maxRuns = 100_000
)

// OwnFlags are those of a sweep itself. The rest of its settings are a job's fields and conditions.
var OwnFlags = []string{"vary", "variant", "seeds", "tune", "tune-seeds", "by", "target", "engine"}

// simulatedOnly are the conditions that real processes cannot be given.
var simulatedOnly = []string{"latency", "bandwidth", "update", "commit", "failover"}

// Spec is a sweep.
type Spec struct {
	// Settings are the flags that give it.
	Settings []job.Setting

	Engine           string
	Seeds, TuneSeeds int
	// By names the Measure that ranks and tunes, or is "" for the gap where there is one.
	By string
	// Target is the gap whose time is measured, or 0 to have one chosen.
	Target float64
	// Axes are crossed to give the Variants, with the first changing slowest. Tune has no values
	// unless there is something to tune.
	Axes     []Axis
	Tune     Axis
	Variants []Variant

	base []job.Setting
}

// Variant is one value from each axis.
type Variant struct {
	Name string
	// At has its place on each.
	At []int
}

// Parse reads a sweep from flags. Any error is the user's to mend.
func Parse(settings []job.Setting) (*Spec, error) {
	s := &Spec{Settings: settings, Engine: runfolder.SimDriver, Seeds: DefaultSeeds}
	var cases Axis
	for _, setting := range settings {
		if !slices.Contains(OwnFlags, setting.Name) {
			s.base = append(s.base, setting)
		} else if err := s.set(setting.Name, setting.Text, &cases); err != nil {
			return nil, fmt.Errorf("--%s %q: %w", setting.Name, setting.Text, err)
		}
	}
	if s.TuneSeeds = cmp.Or(s.TuneSeeds, s.Seeds); len(cases.Values) > 0 {
		s.Axes = slices.Insert(s.Axes, 0, cases)
	}
	if err := s.checkAxes(); err != nil {
		return nil, err
	}
	s.Variants = []Variant{{}}
	for _, axis := range s.Axes {
		var crossed []Variant
		for _, v := range s.Variants {
			for i, value := range axis.Values {
				crossed = append(crossed, Variant{strings.TrimPrefix(v.Name+", "+value.Name, ", "), append(slices.Clip(v.At), i)})
			}
		}
		s.Variants = crossed
	}
	s.Variants[0].Name = cmp.Or(s.Variants[0].Name, "the job")
	return s, nil
}

func (s *Spec) set(name, text string, cases *Axis) (err error) {
	switch name {
	case "engine":
		if engines := []string{runfolder.SimDriver, Local}; !slices.Contains(engines, text) {
			return errors.New(suggest.Choices(text, engines))
		}
		s.Engine = text
	case "seeds":
		s.Seeds, err = flagvalue.ParseInt(text, 1, maxRuns)
	case "tune-seeds":
		s.TuneSeeds, err = flagvalue.ParseInt(text, 1, maxRuns)
	case "by":
		if s.By = strings.ReplaceAll(text, "-", "_"); !slices.Contains(RankingNames(), s.By) {
			return errors.New(suggest.Choices(text, RankingNames()))
		}
	case "target":
		if s.Target, err = strconv.ParseFloat(text, 64); err != nil || !(s.Target > 0) || math.IsInf(s.Target, 0) {
			return errors.New("it must be a gap above 0, such as 1e-3")
		}
	case "variant":
		value, err := parseCase(text)
		cases.Values = append(cases.Values, value)
		return err
	case "tune":
		if s.Tune.Flag != "" {
			return errors.New("only one flag can be tuned")
		}
		s.Tune, err = parseAxis(text)
	case "vary":
		axis, err := parseAxis(text)
		s.Axes = append(s.Axes, axis)
		return err
	}
	return err
}

// checkAxes refuses a flag that two axes set, since one would silently lose.
func (s *Spec) checkAxes() error {
	runs, owner := float64(s.Seeds+s.TuneSeeds*len(s.Tune.Values)), map[string]int{}
	for i, axis := range append(slices.Clip(s.Axes), s.Tune) {
		names := map[string]bool{}
		for _, value := range axis.Values {
			if names[value.Name] {
				return fmt.Errorf("%q is in the sweep twice", value.Name)
			}
			names[value.Name] = true
			for _, setting := range value.Settings {
				if other, taken := owner[setting.Name]; taken && other != i {
					return fmt.Errorf("--%s is varied in two places; keep one", setting.Name)
				}
				owner[setting.Name] = i
			}
		}
		if i < len(s.Axes) {
			runs *= float64(len(axis.Values))
		}
		if axis.Flag != "" && slices.ContainsFunc(s.base, func(b job.Setting) bool { return b.Name == axis.Flag }) {
			return fmt.Errorf("--%s is both given and varied; keep one", axis.Flag)
		}
	}
	switch by, _ := MeasureNamed(s.By); {
	case runs > maxRuns:
		return fmt.Errorf("the sweep has %.0f runs, and the limit is %d", runs, maxRuns)
	case by.NeedsTarget() && s.Target == 0:
		return fmt.Errorf("--by %s needs a --target", s.By)
	}
	return nil
}

// Varies reports whether every variant sets a flag for itself, or it is tuned.
func (s *Spec) Varies(flag string) bool {
	lacks := func(value Value) bool {
		return !slices.ContainsFunc(value.Settings, func(own job.Setting) bool { return own.Name == flag })
	}
	return slices.ContainsFunc(append(slices.Clip(s.Axes), s.Tune), func(a Axis) bool { return len(a.Values) > 0 && !slices.ContainsFunc(a.Values, lacks) })
}

// Override returns the later settings, after those earlier ones that they neither give nor vary.
func Override(earlier, later []job.Setting) []job.Setting {
	kept := slices.DeleteFunc(slices.Clone(earlier), func(e job.Setting) bool {
		return slices.ContainsFunc(later, func(l job.Setting) bool {
			axis, _ := parseAxis(l.Text) // Parse reports its faults
			return l.Name == e.Name || (l.Name == "vary" || l.Name == "tune") && axis.Flag == e.Name
		})
	})
	return append(kept, later...)
}

// Job returns a variant's job and conditions, for the seed that is so many after the first. The
// tuned value is an index into the values of Tune, if it has any.
func (s *Spec) Job(variant, tuned, seed int) (*job.Job, scenario.Conditions, error) {
	var own []job.Setting
	for i, at := range s.Variants[variant].At {
		own = append(own, s.Axes[i].Values[at].Settings...)
	}
	if s.Tune.Flag != "" {
		own = append(own, s.Tune.Values[tuned].Settings...)
	}
	j, conditions := job.New(), sim.Defaults()
	if s.Engine == Local {
		conditions = scenario.LocalConditions()
	}
	base := slices.DeleteFunc(slices.Clone(s.base), func(b job.Setting) bool {
		return slices.ContainsFunc(own, func(o job.Setting) bool { return o.Name == b.Name })
	})
	for _, setting := range append(base, own...) {
		var err error
		switch name, text := setting.Name, setting.Text; {
		case text == leftOut, text == "none" && slices.Contains([]string{"slow", "fault", "constraint", "penalty"}, name):
		case s.Engine == Local && slices.Contains(simulatedOnly, name):
			err = fmt.Errorf("--%s is a condition of the simulator alone, and this is --engine local", name)
		case slices.Contains(ConditionNames(), name):
			err = conditions.SetAll(name, text)
		default:
			err = j.Set(name, text)
		}
		if err != nil {
			return nil, conditions, err
		}
	}
	if s.Engine == Local && conditions.CheckLocal() != nil {
		return nil, conditions, conditions.CheckLocal()
	}
	if j.External() {
		return nil, conditions, j.Errorf("problem", "a sweep cannot start the workers of an external problem")
	}
	return j, conditions, cmp.Or(j.Set("seed", strconv.Itoa(j.Seed+seed)), conditions.Check(j))
}
