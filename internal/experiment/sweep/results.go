package sweep

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/cocops/cocops/internal/experiment/runfolder"
)

// Results holds the runs that have ended so far in a sweep's folder.
type Results struct {
	*Spec
	Manifest Manifest
	// ByVariant holds the runs of each variant, in the order of Spec.Variants.
	ByVariant []*VariantRuns
	// By is the measure that ranks the variants.
	By Measure
	// Target is the gap that was given or chosen as the target, or NaN if there is none.
	Target float64
	// Missing counts the runs that have not ended.
	Missing int
	// Refuted says that runs fell below the optimum that they recorded, which has therefore been dropped.
	Refuted bool
}

// VariantRuns is a variant with its runs that have ended.
type VariantRuns struct {
	Variant
	// Index is the variant's position in Spec.Variants.
	Index int
	// Trials holds the trials for each value of Spec.Tune.
	Trials [][]*SavedRun
	// Tuned is the index of the best tuned value. It is -1 until every trial has ended, and 0 in a
	// sweep that tunes nothing.
	Tuned int
	// Runs holds the reported runs.
	Runs []*SavedRun
}

// Load reads a sweep's folder. The sweep need not have finished.
func Load(folder runfolder.Folder) (*Results, error) {
	manifest, spec, err := ReadManifest(folder)
	if err != nil {
		return nil, err
	}

	r := &Results{Spec: spec, Manifest: manifest}
	for i := range spec.Variants {
		r.ByVariant = append(r.ByVariant, spec.readVariant(folder, i))
	}
	r.Missing = len(spec.Variants)*spec.runsPerVariant() - len(r.AllTrials()) - len(r.AllRuns())
	r.Refuted = spec.shareOptima(append(r.AllTrials(), r.AllRuns()...))
	r.By = r.rankingMeasure()
	r.Target = cmp.Or(spec.Target, r.chooseTarget())
	return r, nil
}

// readVariant reads a variant's trials. If they have all ended, it also chooses the best tuned value
// and reads the reported runs.
func (s *Spec) readVariant(folder runfolder.Folder, index int) *VariantRuns {
	v := &VariantRuns{Variant: s.Variants[index], Index: index}
	for tuned := range s.Tune.Values {
		v.Trials = append(v.Trials, readRuns(folder, s.Trials(index, tuned)))
	}
	trials := slices.Concat(v.Trials...)
	if len(trials) < s.TuneSeeds*len(s.Tune.Values) {
		v.Tuned = -1
		return v
	}

	// Only the variant's own trials decide the measure, so the choice cannot change as other runs end.
	s.shareOptimaOfTrials(trials)
	by := s.measureFor(trials)
	for tuned, runs := range v.Trials {
		if by.compare(runs, v.Trials[v.Tuned], s.Target) < 0 {
			v.Tuned = tuned
		}
	}
	v.Runs = readRuns(folder, s.Reported(index, v.Tuned))
	return v
}

// measureFor returns the measure that --by names. Without --by, it returns the gap if every run
// knows its optimum, and otherwise the objective.
func (s *Spec) measureFor(runs []*SavedRun) Measure {
	name := Gap
	if slices.ContainsFunc(runs, func(r *SavedRun) bool { return !r.Summary.Optimum.Known() }) {
		name = Objective
	}
	m, _ := MeasureNamed(cmp.Or(s.By, name))
	return m
}

// Over returns the median and quartiles of a named measure over some runs.
func (r *Results) Over(name string, runs []*SavedRun) Spread {
	m, _ := MeasureNamed(name)
	return m.over(runs, r.Target)
}

// AllRuns lists the reported runs of every variant.
func (r *Results) AllRuns() (runs []*SavedRun) {
	for _, v := range r.ByVariant {
		runs = append(runs, v.Runs...)
	}
	return runs
}

// AllTrials lists the trials of every variant.
func (r *Results) AllTrials() (runs []*SavedRun) {
	for _, v := range r.ByVariant {
		runs = append(runs, slices.Concat(v.Trials...)...)
	}
	return runs
}

// chooseTarget returns the smallest round-number gap that all variants reach, ignoring those that
// improve less than tenfold. It returns NaN if no variant improves that much.
func (r *Results) chooseTarget() float64 {
	gap, _ := MeasureNamed(Gap)
	target := 0.0
	for _, v := range r.ByVariant {
		var starts, ends []float64
		for _, run := range v.Runs {
			if gaps := run.Values(Gap); len(gaps) > 0 {
				starts = append(starts, gaps[0])
				ends = append(ends, gap.Score(run, 0))
			}
		}
		start, end := SpreadOf(starts).Median, SpreadOf(ends).Median
		if end < start/10 {
			target = max(target, end, start*1e-8) // never ask for more than eight digits of progress
		}
	}
	if target <= 0 {
		return math.NaN()
	}
	return roundUp(target)
}

// roundUp returns the smallest number that is at least x, and is 1, 2 or 5 times a power of ten.
func roundUp(x float64) float64 {
	power := int(math.Floor(math.Log10(x)))
	for _, digit := range []int{1, 2, 5} {
		// Parsing gives the float64 nearest to the decimal number, which multiplying might miss.
		rounded, _ := strconv.ParseFloat(fmt.Sprint(digit, "e", power), 64)
		if rounded >= x {
			return rounded
		}
	}
	return math.Pow10(power + 1)
}

// Ranked returns the variants that have runs, best first. In a tie, the faster variant comes first.
func (r *Results) Ranked() []*VariantRuns {
	ranked := r.WithRuns()
	slices.SortStableFunc(ranked, func(a, b *VariantRuns) int {
		byMeasure := r.By.compare(a.Runs, b.Runs, r.Target)
		byTime := cmp.Compare(r.Over(Seconds, a.Runs).Median, r.Over(Seconds, b.Runs).Median)
		return cmp.Or(byMeasure, byTime)
	})
	return ranked
}

// WithRuns returns the variants that have at least one reported run, in their original order.
func (r *Results) WithRuns() []*VariantRuns {
	return slices.DeleteFunc(slices.Clone(r.ByVariant), func(v *VariantRuns) bool { return len(v.Runs) == 0 })
}

// Knows reports whether any reported run has a finite value for the named measure.
func (r *Results) Knows(name string) bool {
	m, _ := MeasureNamed(name)
	return slices.ContainsFunc(r.AllRuns(), func(run *SavedRun) bool {
		return runfolder.Number(m.of(run, r.Target)).Known()
	})
}

// Failures counts the runs that failed, trials included.
func (r *Results) Failures() int {
	return Count(append(r.AllTrials(), r.AllRuns()...), (*SavedRun).Failed)
}
