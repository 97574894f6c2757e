package sweep

import (
	"math"
	"slices"

	"github.com/cocops/cocops/internal/experiment/runfolder"
	"github.com/cocops/cocops/internal/setup/planner"
)

// Each run records the optimum that was known when it ended. Runs on one objective can disagree: one of them may have
// corrected or dropped the reference, or a sweep may have been resumed by another build. This file measures them all
// against one optimum. It changes the runs as they were read, and never their folders.

// shareOptima gives the runs on each objective one optimum, or none. It reports whether it dropped an optimum because
// a run is below it.
func (s *Spec) shareOptima(runs []*SavedRun) (refuted bool) {
	for _, group := range s.byObjective(runs) {
		optimum := commonOptimum(group)
		if slices.ContainsFunc(group, func(r *SavedRun) bool { return r.refutes(optimum) }) {
			optimum, refuted = math.NaN(), true
		}
		for _, run := range group {
			run.measureAgainst(optimum)
		}
	}
	return refuted
}

// shareOptimaOfTrials makes one variant's trials comparable. If they agree on the optimum it leaves them alone, even
// if they refute it: the stored reported runs used the value that won by the recorded gaps.
func (s *Spec) shareOptimaOfTrials(trials []*SavedRun) {
	for _, group := range s.byObjective(trials) {
		first := group[0].Summary.Optimum
		if slices.ContainsFunc(group, func(r *SavedRun) bool { return r.Summary.Optimum != first }) {
			s.shareOptima(group)
		}
	}
}

// byObjective groups runs that minimise the same objective on the same data.
func (s *Spec) byObjective(runs []*SavedRun) map[string][]*SavedRun {
	groups := map[string][]*SavedRun{}
	for _, run := range runs {
		key := run.Path() // a job that cannot be rebuilt is a group of its own
		if j, _, err := s.Job(run.Variant, run.Tuned, run.Seed); err == nil {
			key = planner.ObjectiveKey(j)
		}
		if run.Summary.DataSHA256 != nil {
			key += *run.Summary.DataSHA256
		}
		groups[key] = append(groups[key], run)
	}
	return groups
}

// commonOptimum returns the least optimum that the runs recorded. Each is the objective of some feasible model, so the
// least is the best. It returns NaN if any run has found no optimum, or has dropped it.
func commonOptimum(runs []*SavedRun) float64 {
	least := math.Inf(1)
	for _, run := range runs {
		least = min(least, float64(run.Summary.Optimum))
	}

	// A difference in the last digits is no reason to change the results that a resumed sweep already has.
	const lastDigits = 1e-13
	if first := float64(runs[0].Summary.Optimum); first-least <= lastDigits*math.Abs(least) {
		return first
	}
	return least
}

// refutes reports whether the run reached a feasible model that is below an optimum by more than rounding.
func (r *SavedRun) refutes(optimum float64) bool {
	// The least violation can buy an objective below the optimum, so this is stricter than Summary.Infeasible.
	const noViolation = 1e-13
	if !r.HasModel() || r.Summary.Violation > noViolation {
		return false
	}

	// Under a constraint, only the final model is known to be feasible.
	curve := r.Curve.Column(Objective)
	objectives := []float64{float64(r.Summary.Objective)}
	if !r.Summary.Violation.Known() {
		objectives = append(objectives, curve...)
	}

	// Where a model fits exactly, the optimum is itself only rounding error, at the scale of the first objective.
	const exactFit = 1e-20
	noise := 0.0
	if len(curve) > 0 {
		noise = exactFit * math.Abs(curve[0])
	}
	return slices.ContainsFunc(objectives, func(objective float64) bool {
		return objective < optimum-noise && !runfolder.WithinRounding(objective-optimum, optimum)
	})
}

// measureAgainst recomputes the run's gaps from another optimum, which may be NaN. If that is not the run's own
// optimum, its distances were measured from the wrong minimiser, and become unknown.
func (r *SavedRun) measureAgainst(optimum float64) {
	own := float64(r.Summary.Optimum)
	if own == optimum || math.IsNaN(own) {
		return
	}
	sameMinimiser := runfolder.WithinRounding(own-optimum, optimum)

	r.Summary.Optimum = runfolder.Number(optimum)
	r.Summary.Gap = r.Summary.Objective - r.Summary.Optimum
	if !sameMinimiser {
		r.Summary.Distance = runfolder.Unknown
	}

	objectives := r.Curve.Column(Objective)
	gapAt, distanceAt := slices.Index(r.Curve.Columns, Gap), slices.Index(r.Curve.Columns, Distance)
	for i, objective := range objectives {
		if gapAt >= 0 {
			r.Curve.Rows[i][gapAt] = objective - optimum
		}
		if distanceAt >= 0 && !sameMinimiser {
			r.Curve.Rows[i][distanceAt] = math.NaN()
		}
	}
}

// rankingMeasure returns the measure that ranks the variants. The objective stands in for a gap whose optimum has
// been refuted.
func (r *Results) rankingMeasure() Measure {
	by := r.measureFor(r.AllRuns())
	if r.Refuted && by.Name == Gap {
		by, _ = MeasureNamed(Objective)
	}
	return by
}
