package sweep

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cocops/cocops/internal/record"
)

// Ranking is the table that answers a sweep's question, for a terminal or a page.
type Ranking struct {
	Headings []string
	Rows     [][]string
	// Notes say how to read it, and what to doubt.
	Notes []string
}

// Ranking compares the variants.
func (r *Results) Ranking() Ranking {
	ranked := r.Ranked()
	t := Ranking{Rows: make([][]string, len(ranked)), Notes: r.notes(ranked)}
	column := func(heading string, cell func(o *Outcome) string) {
		cells := make([]string, len(ranked))
		for i, o := range ranked {
			cells[i] = cell(o)
		}
		if strings.Join(cells, "") != "" {
			t.Headings = append(t.Headings, heading)
			for i := range cells {
				t.Rows[i] = append(t.Rows[i], cells[i])
			}
		}
	}
	column("#", func(o *Outcome) string { return strconv.Itoa(1 + slices.Index(ranked, o)) })
	column("variant", func(o *Outcome) string { return o.Name })
	if r.Tune.Flag != "" {
		column("best "+r.Tune.Flag, func(o *Outcome) string { return r.Tune.Values[o.Tuned].Text })
	}
	column(strings.ReplaceAll(r.By.Name, "_", " "), func(o *Outcome) string { return r.median(r.By.Name, o) })
	column("quartiles", func(o *Outcome) string {
		if s := r.Over(r.By.Name, o.Runs); s.Low < s.High {
			return Brief(s.Low) + " to " + Brief(s.High)
		}
		return ""
	})
	column("behind #1", func(o *Outcome) string {
		if o == ranked[0] || r.Seeds == 1 {
			return ""
		}
		return fmt.Sprintf("%d of %d", r.losses(o, ranked[0]), len(o.Runs))
	})
	for _, c := range [][2]string{{Gap, "gap"}, {"test_accuracy", "test accuracy"}, {SecondsToTarget, "s to " + Brief(r.Target)}, {Seconds, "seconds"}, {Throughput, "gradients/s"}} {
		if c[0] != r.By.Name && r.Knows(c[0]) {
			column(c[1], func(o *Outcome) string { return r.median(c[0], o) })
		}
	}
	column("diverged", func(o *Outcome) string { return o.count((*Run).Diverged) })
	column("failed", func(o *Outcome) string { return o.count((*Run).Failed) })
	return t
}

// Knows reports whether any run has a finite value of a measure.
func (r *Results) Knows(name string) bool {
	m, _ := MeasureNamed(name)
	return slices.ContainsFunc(r.AllRuns(), func(run *Run) bool { return record.Number(m.of(run, r.Target)).Known() })
}

func (r *Results) median(name string, o *Outcome) string {
	switch median := r.Over(name, o.Runs).Median; {
	case name == SecondsToTarget && math.IsInf(median, 1):
		return "never"
	case !record.Number(median).Known():
		return "-"
	case name == Objective || strings.HasSuffix(name, "accuracy"):
		return fmt.Sprintf("%.6g", median)
	default:
		return Brief(median)
	}
}

// Brief writes a number to three digits, or in full if it has up to six before the point.
func Brief(x float64) string {
	if math.IsInf(x, 0) {
		return strings.TrimPrefix(strings.ToLower(fmt.Sprint(x)), "+")
	} else if size := math.Abs(x); size >= 999.5 && size < 1e6 {
		return fmt.Sprintf("%.0f", x)
	}
	return fmt.Sprintf("%.3g", x)
}

// losses counts the seeds on which one variant does worse than another.
func (r *Results) losses(o, other *Outcome) (n int) {
	for _, run := range o.Runs {
		at := slices.IndexFunc(other.Runs, func(rival *Run) bool { return rival.Seed == run.Seed })
		if at >= 0 && r.By.Sign*r.By.Score(run, r.Target) > r.By.Sign*r.By.Score(other.Runs[at], r.Target) {
			n++
		}
	}
	return n
}

func (o *Outcome) count(is func(*Run) bool) string {
	if n := len(o.Runs) - len(slices.DeleteFunc(slices.Clone(o.Runs), is)); n > 0 {
		return fmt.Sprintf("%d of %d", n, len(o.Runs))
	}
	return ""
}

func (r *Results) notes(ranked []*Outcome) []string {
	first, clock := r.FirstSeed(), "Seconds are virtual."
	seeds := func(from, count int) string {
		if count == 1 {
			return fmt.Sprint("seed ", from)
		}
		return fmt.Sprintf("seeds %d to %d", from, from+count-1)
	}
	if r.Engine == Local {
		clock = "Seconds are those of real processes on one machine."
	}
	notes := []string{fmt.Sprintf("Medians over %s, at the end of each run. %s", seeds(first, r.Seeds), clock)}
	if len(ranked) > 1 && r.Seeds > 1 {
		notes = append(notes, `"Behind #1" counts the seeds on which a variant did worse than the first.`)
	}
	if r.Tune.Flag != "" {
		notes = append(notes, fmt.Sprintf("The best %s was chosen on %s.", r.Tune.Flag, seeds(first+r.Seeds, r.TuneSeeds)))
	}
	if at, _ := r.Tune.Numbers(); at != nil {
		for _, o := range ranked {
			if at[o.Tuned] == slices.Min(at) || at[o.Tuned] == slices.Max(at) {
				notes = append(notes, fmt.Sprintf("The best %s of %s is at an end of those tried, so a better one may lie beyond.", r.Tune.Flag, o.Name))
			}
		}
	}
	if r.Knows(Objective) && !r.Knows(r.By.Name) {
		notes = append(notes, fmt.Sprintf("No run has a value for %s, so the order means nothing.", r.By.Name))
	}
	if r.Missing > 0 {
		notes = append(notes, fmt.Sprintf("The sweep is unfinished: %d runs are missing.", r.Missing))
	}
	return notes
}
