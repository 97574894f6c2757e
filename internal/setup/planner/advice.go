package planner

import (
	"cmp"
	"fmt"
	"math"

	"github.com/cocops/cocops/internal/setup/methods"
	"github.com/cocops/cocops/internal/setup/problem"
)

// This file judges how a run went. remedies.go says what to try if it went badly.

// Ending describes a run that left a model.
type Ending struct {
	Weights []float64
	// Score is the model's score on the training rows.
	Score Score
	// Curve has the run's evaluations. The last one is of the model.
	Curve []CurvePoint
	// Converged says that the run stopped because it met a test of optimality.
	Converged bool
	// Reference is the optimum. Its Objective is NaN if that is unknown.
	Reference *problem.Reference
}

// CurvePoint is the objective after some round.
type CurvePoint struct {
	Round     int
	Objective float64
}

func (e Ending) last() CurvePoint { return e.Curve[len(e.Curve)-1] }

func (e Ending) knowsOptimum() bool { return !math.IsNaN(e.Reference.Objective) }

// recentFall returns how much the last quarter of the rounds improved on the best objective before them.
// It is NaN if the curve has too few points to tell.
func (e Ending) recentFall() float64 {
	last := e.last()
	best, round := math.Inf(1), -1
	for _, p := range e.Curve {
		if 4*p.Round <= 3*last.Round {
			best, round = min(best, p.Objective), p.Round
		}
	}
	if round < last.Round/2 {
		return math.NaN()
	}
	return best - last.Objective
}

// Advice returns notes on how a run ended, and on what would give a better model. A good run gets none.
func (r *Resolved) Advice(e Ending) (notes []string) {
	// The optimum shows what an intercept adds better than a model that may be unfinished.
	weights := e.Weights
	if e.Reference.Weights != nil {
		weights = e.Reference.Weights
	}
	intercept := r.interceptAdvice(weights)

	progress := r.progressAdvice(e)
	stop := r.stopAdvice(e)
	if stop != "" && progress == "" { // list the remedies only once
		stop += try(r.remedies(e))
	}
	if progress == "" && intercept == "" && e.Score.worseThanConstant() {
		progress = "the model is worse than a constant prediction" + r.constantRemedies(e)
	}

	for _, note := range []string{stop, progress, intercept} {
		if note != "" {
			notes = append(notes, note)
		}
	}
	return notes
}

// stopAdvice returns a note if the method gave up, and otherwise "".
func (r *Resolved) stopAdvice(e Ending) string {
	if !r.gaveUp(e) {
		return ""
	}
	j := r.Plan.Job
	return fmt.Sprintf("%s gave up after %d of %d rounds, because it could make no more progress",
		j.Optimizer, e.last().Round, j.Rounds)
}

// gaveUp reports whether the method stopped early without converging.
func (r *Resolved) gaveUp(e Ending) bool { return !e.Converged && e.last().Round < r.Plan.Job.Rounds }

// progressAdvice returns a note if the run is far from done, and otherwise "".
func (r *Resolved) progressAdvice(e Ending) string {
	objective, optimum := e.last().Objective, e.Reference.Objective
	if r.StartObjective > 0 && objective > 2*r.StartObjective {
		return fmt.Sprintf("the objective rose from %.4g; %s", r.StartObjective, r.StepHint())
	}

	if r.farFrom(optimum, e) {
		return fmt.Sprintf("the run is far from done: its objective is %.4g, and the optimum is %.4g%s",
			objective, optimum, try(r.remedies(e)))
	}

	// Guess an unknown optimum. If the gap shrinks as 1/rounds, it is three times the last quarter's fall.
	fall := e.recentFall()
	if !e.knowsOptimum() && !e.Converged && !r.gaveUp(e) && r.farFrom(objective-3*fall, e) {
		return fmt.Sprintf("the run is far from done: its objective was still falling, from %.4g to %.4g in the "+
			"last quarter of the rounds%s", objective+fall, objective, try(r.remedies(e)))
	}
	return ""
}

// farFrom reports whether a run ended far above an optimum, which may be NaN. It compares the gap with the
// optimum, and with the whole way down to it. Neither is enough alone: the optimum may be zero, and the start
// may be almost optimal. The gap must be large beside one of them, and not negligible beside the other.
func (r *Resolved) farFrom(optimum float64, e Ending) bool {
	start := r.StartObjective
	if r.Problem.New == nil { // only the user's own workers can compute the loss
		start = e.Curve[0].Objective
	}
	// Labels with a large mean make the start look far, though a constant prediction gets most of the way.
	constant := e.Score.Baseline * e.Score.Baseline / 2
	if r.Outline.Traits.Has(methods.LeastSquares) && !r.Plan.Data.Classifies() && constant > optimum {
		start = min(start, constant)
	}

	gap := e.last().Objective - optimum
	size, way := math.Abs(optimum), start-optimum
	aboveRounding := gap > 1e-12*cmp.Or(math.Abs(r.StartObjective), 1)
	return aboveRounding && (gap > 0.05*size && gap > 1e-4*way || gap > 0.25*way && gap > 0.01*size)
}
