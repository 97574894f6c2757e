package sweep

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/cocops/cocops/internal/base/flagvalue"
	"github.com/cocops/cocops/internal/experiment/runfolder"
)

// Results are what a sweep's folder holds so far.
type Results struct {
	*Spec
	Plan Plan
	// Outcomes has one for each variant.
	Outcomes []*Outcome
	// By is the measure that ranks. Target is NaN if there is none.
	By     Measure
	Target float64
	// Missing counts the runs that have yet to end.
	Missing int
}

// Outcome is what became of a variant.
type Outcome struct {
	Variant
	// Index is its place among the variants.
	Index int
	// Trials has the runs with each value of Tune, and Tuned is the index of the best, or -1 until
	// they have all ended. It is 0 in a sweep that tunes nothing.
	Trials [][]*Run
	Tuned  int
	Runs   []*Run
}

// ReadRun returns nil for a run that has not ended, or whose files were cut short.
func ReadRun(folder runfolder.Folder, key Key) *Run {
	own := runfolder.Folder(folder.Path(key.Path()))
	summary, err := own.ReadSummary()
	if err != nil {
		return nil
	}
	curve, err := own.ReadCurve()
	if err != nil {
		return nil
	}
	return &Run{key, summary, curve}
}

// Load reads a sweep's folder.
func Load(folder runfolder.Folder) (*Results, error) {
	plan, spec, err := ReadPlan(folder)
	if err != nil {
		return nil, err
	}
	r := &Results{Spec: spec, Plan: plan}
	read := func(keys []Key) (runs []*Run) {
		for _, key := range keys {
			if run := ReadRun(folder, key); run != nil {
				runs = append(runs, run)
			}
		}
		r.Missing += len(keys) - len(runs)
		return runs
	}
	for i, v := range spec.Variants {
		o, missing := &Outcome{Variant: v, Index: i}, r.Missing
		for tuned := range spec.Tune.Values {
			o.Trials = append(o.Trials, read(spec.Trials(i, tuned)))
		}
		if r.Outcomes = append(r.Outcomes, o); r.Missing > missing {
			o.Tuned, r.Missing = -1, r.Missing+spec.Seeds
			continue
		}
		// A variant's own trials decide its measure, so that the choice cannot change as others end.
		by := spec.measureFor(slices.Concat(o.Trials...))
		for tuned, runs := range o.Trials {
			if by.compare(runs, o.Trials[o.Tuned], spec.Target) < 0 {
				o.Tuned = tuned
			}
		}
		o.Runs = read(spec.Reported(i, o.Tuned))
	}
	r.By, r.Target = spec.measureFor(r.AllRuns()), cmp.Or(spec.Target, r.chooseTarget())
	return r, nil
}

// measureFor returns the one that was named, or else the gap if every run knows its optimum.
func (s *Spec) measureFor(runs []*Run) Measure {
	name := Gap
	if slices.ContainsFunc(runs, func(r *Run) bool { return !r.Summary.Optimum.Known() }) {
		name = Objective
	}
	m, _ := MeasureNamed(cmp.Or(s.By, name))
	return m
}

func (m Measure) over(runs []*Run, target float64) Spread {
	values := make([]float64, len(runs))
	for i, run := range runs {
		values[i] = m.Score(run, target)
	}
	return SpreadOf(values)
}

// compare puts the runs with the better median first, and what is unknown last. Of two that tie,
// those that lost fewer models come first.
func (m Measure) compare(a, b []*Run, target float64) int {
	return cmp.Or(cmp.Compare(-m.Sign*m.over(b, target).Median, -m.Sign*m.over(a, target).Median), cmp.Compare(Lost(a), Lost(b)))
}

// Lost returns the share of some runs that diverged or failed.
func Lost(runs []*Run) float64 {
	kept := slices.DeleteFunc(slices.Clone(runs), func(r *Run) bool { return r.Summary.ModelSHA256 == nil })
	return 1 - float64(len(kept))/float64(len(runs))
}

// Over returns how a measure is spread over some runs.
func (r *Results) Over(name string, runs []*Run) Spread {
	m, _ := MeasureNamed(name)
	return m.over(runs, r.Target)
}

// AllRuns lists those reported.
func (r *Results) AllRuns() (runs []*Run) {
	for _, o := range r.Outcomes {
		runs = append(runs, o.Runs...)
	}
	return runs
}

// AllTrials lists the runs that tuned.
func (r *Results) AllTrials() (runs []*Run) {
	for _, o := range r.Outcomes {
		runs = append(runs, slices.Concat(o.Trials...)...)
	}
	return runs
}

// chooseTarget returns the least round gap that is reached by every variant that gains a factor of ten.
func (r *Results) chooseTarget() float64 {
	target := 0.0
	for _, o := range r.Outcomes {
		var starts, ends []float64
		for _, run := range o.Runs {
			if gaps := run.Values(Gap); len(gaps) > 0 {
				starts, ends = append(starts, gaps[0]), append(ends, run.finalGap())
			}
		}
		if start, end := SpreadOf(starts).Median, SpreadOf(ends).Median; end < start/10 {
			target = max(target, end, start*1e-8)
		}
	}
	if target <= 0 {
		return math.NaN()
	}
	power := int(math.Floor(math.Log10(target)))
	for _, digits := range []int{1, 2, 5} {
		if round, _ := strconv.ParseFloat(fmt.Sprint(digits, "e", power), 64); round >= target {
			return round
		}
	}
	return math.Pow10(power + 1)
}

func (r *Run) finalGap() float64 {
	m, _ := MeasureNamed(Gap)
	return m.Score(r, 0)
}

// Ranked returns the outcomes that have runs, the best first. Of two that tie, the faster comes first.
func (r *Results) Ranked() []*Outcome {
	ranked := slices.DeleteFunc(slices.Clone(r.Outcomes), func(o *Outcome) bool { return len(o.Runs) == 0 })
	slices.SortStableFunc(ranked, func(a, b *Outcome) int {
		return cmp.Or(r.By.compare(a.Runs, b.Runs, r.Target), cmp.Compare(r.Over(Seconds, a.Runs).Median, r.Over(Seconds, b.Runs).Median))
	})
	return ranked
}

// Write writes results.csv, and tuning.csv if the sweep tunes.
func (r *Results) Write(folder runfolder.Folder) error {
	if r.Tune.Flag != "" {
		if err := folder.WriteCSV(tuningFile, r.rows(r.AllTrials())); err != nil {
			return err
		}
	}
	return folder.WriteCSV(ResultsFile, r.rows(r.AllRuns()))
}

func (r *Results) rows(runs []*Run) [][]string {
	axes := slices.DeleteFunc(append(slices.Clone(r.Axes), r.Tune), func(a Axis) bool { return len(a.Values) == 0 })
	headings := []string{"variant"}
	for _, axis := range axes {
		name := cmp.Or(axis.Flag, "case")
		if _, taken := MeasureNamed(name); taken {
			name = "given_" + name
		}
		headings = append(headings, name)
	}
	headings = append(headings, "seed", "status")
	for _, m := range Measures {
		headings = append(headings, m.Name)
	}
	rows := [][]string{append(headings, "target", "model_sha256", "folder")}
	for _, run := range runs {
		v := r.Variants[run.Variant]
		row := []string{v.Name}
		for i, at := range append(slices.Clip(v.At), run.Tuned)[:len(axes)] {
			row = append(row, axes[i].Values[at].Text)
		}
		row = append(row, strconv.Itoa(r.FirstSeed()+run.Seed), run.Summary.Status)
		for _, m := range Measures {
			row = append(row, runfolder.Number(m.of(run, r.Target)).Cell())
		}
		rows = append(rows, append(row, runfolder.Number(r.Target).Cell(), *cmp.Or(run.Summary.ModelSHA256, new("")), run.Path()))
	}
	return rows
}

// FirstSeed returns the job's own.
func (s *Spec) FirstSeed() int {
	seed := 1
	for _, setting := range s.base {
		if setting.Name == "seed" {
			seed, _ = flagvalue.ParseInt(setting.Text, 0, math.MaxInt64) // every run has checked it
		}
	}
	return seed
}

// Knows reports whether any run has a finite value of a measure.
func (r *Results) Knows(name string) bool {
	m, _ := MeasureNamed(name)
	return slices.ContainsFunc(r.AllRuns(), func(run *Run) bool { return runfolder.Number(m.of(run, r.Target)).Known() })
}

// Failures counts the runs that failed, trials included.
func (r *Results) Failures() (n int) {
	for _, run := range append(r.AllTrials(), r.AllRuns()...) {
		if run.Failed() {
			n++
		}
	}
	return n
}
