package sweep

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cocops/cocops/internal/experiment/runfolder"
	"github.com/cocops/cocops/internal/train/engine"
)

// Run is one that has ended, in whatever way.
type Run struct {
	Key
	Summary *runfolder.Summary
	Curve   *runfolder.Curve
}

// Diverged reports whether it did.
func (r *Run) Diverged() bool { return r.Summary.Status == engine.Diverged.String() }

// Failed reports whether it ended with no result, not even divergence.
func (r *Run) Failed() bool { return r.Summary.ModelSHA256 == nil && !r.Diverged() }

// Values returns a column of its curve. A gap counts by its size: a model that breaks a constraint
// can fall below the optimum, and is none the better for that.
func (r *Run) Values(column string) []float64 {
	values := r.Curve.Column(column)
	if column == Gap {
		for i, gap := range values {
			values[i] = math.Abs(gap)
		}
	}
	return values
}

// Measure is a number that each run has, or NaN.
type Measure struct {
	// Name is its column in results.csv, and Label what a reader is told.
	Name, Label string
	// Sign is 1 if less is better, -1 if more is, and 0 if it ranks nothing.
	Sign float64
	of   func(r *Run, target float64) float64
}

// The measures that others name.
const (
	Gap             = "gap"
	Objective       = "objective"
	Distance        = "distance"
	Seconds         = "seconds"
	SecondsToTarget = "seconds_to_target"
	Throughput      = "gradients_per_second"
)

// Measures lists them in the order of their columns.
var Measures = []Measure{
	{"rounds", "rounds", 1, summed(func(s *runfolder.Summary) runfolder.Number { return runfolder.Number(s.Rounds) })},
	{Objective, "objective", 1, summed(func(s *runfolder.Summary) runfolder.Number { return s.Objective })},
	{"optimum", "optimum", 0, summed(func(s *runfolder.Summary) runfolder.Number { return s.Optimum })},
	{Gap, "gap to the optimum", 1, summed(func(s *runfolder.Summary) runfolder.Number { return s.Gap })},
	{Distance, "distance to the optimum", 1, summed(func(s *runfolder.Summary) runfolder.Number { return s.Distance })},
	{"violation", "distance outside a constraint", 1, summed(func(s *runfolder.Summary) runfolder.Number { return s.Violation })},
	{"accuracy", "training accuracy", -1, summed(func(s *runfolder.Summary) runfolder.Number { return s.Accuracy })},
	{"test_accuracy", "test accuracy", -1, summed(func(s *runfolder.Summary) runfolder.Number { return s.TestAccuracy })},
	{"nonzeros", "weights that are not zero", 1, summed(func(s *runfolder.Summary) runfolder.Number {
		if s.Nonzeros == nil {
			return runfolder.Unknown
		}
		return runfolder.Number(*s.Nonzeros)
	})},
	{Seconds, "seconds", 1, summed(func(s *runfolder.Summary) runfolder.Number { return s.Seconds })},
	{"rounds_per_second", "rounds a second", -1, summed(func(s *runfolder.Summary) runfolder.Number { return s.RoundsPerSecond })},
	{Throughput, "gradients a second", -1, func(r *Run, _ float64) float64 {
		if gradients := r.Curve.Column("gradients"); len(gradients) > 0 && r.Summary.Seconds > 0 {
			return gradients[len(gradients)-1] / float64(r.Summary.Seconds)
		}
		return math.NaN()
	}},
	{"rounds_to_target", "rounds to the target", 1, toTarget("round")},
	{SecondsToTarget, "seconds to the target", 1, toTarget("seconds")},
	{"staleness", "mean staleness", 1, summed(func(s *runfolder.Summary) runfolder.Number {
		if s.Staleness == nil {
			return runfolder.Unknown
		}
		return runfolder.Number(s.Staleness.Mean)
	})},
	{"leader_changes", "changes of leader", 0, summed(func(s *runfolder.Summary) runfolder.Number { return runfolder.Number(s.LeaderChanges) })},
}

func summed(of func(*runfolder.Summary) runfolder.Number) func(*Run, float64) float64 {
	return func(r *Run, _ float64) float64 { return float64(of(r.Summary)) }
}

// toTarget reads a column at the first curve point within the target. It is infinite if there is none.
func toTarget(column string) func(*Run, float64) float64 {
	return func(r *Run, target float64) float64 {
		at, values := slices.IndexFunc(r.Values(Gap), func(gap float64) bool { return gap <= target }), r.Curve.Column(column)
		switch {
		case !(target > 0) || !r.Summary.Optimum.Known() || values == nil:
			return math.NaN()
		case at < 0:
			return math.Inf(1)
		}
		return values[at]
	}
}

// MeasureNamed returns false if there is none.
func MeasureNamed(name string) (Measure, bool) {
	if at := slices.IndexFunc(Measures, func(m Measure) bool { return m.Name == name }); at >= 0 {
		return Measures[at], true
	}
	return Measure{}, false
}

// RankingNames lists the measures that can rank.
func RankingNames() (names []string) {
	for _, m := range Measures {
		if m.Sign != 0 {
			names = append(names, m.Name)
		}
	}
	return names
}

// NeedsTarget reports whether it is read where the gap reaches the target.
func (m Measure) NeedsTarget() bool { return strings.HasSuffix(m.Name, "_to_target") }

// Score returns a run's measure, or the worst possible if the run diverged or failed: to blow up
// early must not count as fast. A gap counts by its size, as in Values.
func (m Measure) Score(r *Run, target float64) float64 {
	if m.Sign != 0 && r.Summary.ModelSHA256 == nil {
		return math.Inf(int(m.Sign))
	} else if m.Name == Gap {
		return math.Abs(m.of(r, target))
	}
	return m.of(r, target)
}

// Spread is the median and the quartiles of some values.
type Spread struct{ Low, Median, High float64 }

// SpreadOf passes over NaN. Without any other value, all of it is NaN.
func SpreadOf(values []float64) Spread {
	sorted := slices.DeleteFunc(slices.Sorted(slices.Values(values)), math.IsNaN)
	// gonum's quantiles would make NaN of the infinities that stand for divergence.
	quantile := func(share float64) float64 {
		if len(sorted) == 0 {
			return math.NaN()
		}
		at, fraction := math.Modf(share * float64(len(sorted)-1))
		below := sorted[int(at)]
		if fraction == 0 || math.IsInf(below, 0) {
			return below
		}
		return below + fraction*(sorted[int(at)+1]-below)
	}
	return Spread{quantile(0.25), quantile(0.5), quantile(0.75)}
}

// Brief writes a number to three digits, or in full if it has up to six before the point.
func Brief(x float64) string {
	if math.IsNaN(x) {
		return "unknown"
	} else if math.IsInf(x, 0) {
		return strings.TrimPrefix(strings.ToLower(fmt.Sprint(x)), "+")
	} else if size := math.Abs(x); size >= 999.5 && size < 1e6 {
		return fmt.Sprintf("%.0f", x)
	}
	return fmt.Sprintf("%.3g", x)
}
