package planner

import (
	"fmt"
	"math"
	"slices"

	"github.com/cocops/cocops/internal/base/random"
	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/internal/setup/methods"
	"github.com/cocops/cocops/internal/setup/problem"
)

// This file measures whether an intercept would help a linear model, without training again.
//
// Let x be the model's weights, and v the weights whose predictions come nearest to the constant 1. When a
// model gains an intercept b, its best weights move from x to about x − b v; for least squares that is exact.
// So it is enough to fit a few numbers: the best mix of x and v, once with an intercept and once without.
// If the columns already add up to a constant, v does the intercept's work, and the two fits score alike.

const (
	// sampleRows and constantPasses bound the cost: the measurement makes that many passes over that many rows.
	sampleRows     = 1000
	constantPasses = 25
	// maxRefitClasses leaves out models with so many classes that the fits would be slow.
	maxRefitClasses = 30
)

// interceptAdvice returns a note if an intercept would help the model much, and otherwise "".
func (r *Resolved) interceptAdvice(weights []float64) string {
	linear := r.Outline.Traits.Has(methods.LinearModel)
	if !linear || r.Problem.NoIntercept || r.Plan.Job.Intercept || r.Plan.Data.Outputs() > maxRefitClasses {
		return ""
	}

	f := r.newRefit(weights)
	without, with := f.best(false), f.best(true)
	const advice = "the model has no intercept, and one would help: --intercept should %s the training %s to about %s"

	if f.classifier {
		// The loss must fall too, because a few rows can change sides by chance.
		if with.accuracy >= without.accuracy+0.03 && with.loss < 0.95*without.loss {
			return fmt.Sprintf(advice, "raise", "accuracy", fmt.Sprintf("%.0f%%", 100*with.accuracy))
		}
		return ""
	}

	// The second test ignores errors that are already tiny beside the spread of the labels.
	before, after := math.Sqrt(2*without.loss), math.Sqrt(2*with.loss)
	if after < 0.85*before && before-after > 0.002*Baseline(f.labels, false) {
		return fmt.Sprintf(advice, "lower", "RMSE", fmt.Sprintf("%.3g", after))
	}
	return ""
}

// newRefit computes the predictions of x and v on a sample of the training rows.
func (r *Resolved) newRefit(x []float64) *refit {
	rows := r.sample()
	v := r.nearestToConstant(rows)
	f := &refit{
		classifier: r.Plan.Data.Classifies(), outputs: r.Plan.Data.Outputs(), l2: r.Plan.Job.L2,
		xx: vec.Dot(x, x), vv: vec.Dot(v, v),
	}

	f.xv = make([]float64, f.outputs)
	for at, weight := range x { // x has a row for each feature, and a column for each output
		f.xv[at%f.outputs] += weight * v[at/f.outputs]
	}

	model := r.Problem.New(r.Plan, r.Train).(problem.Predictor)
	for _, i := range rows {
		f.labels = append(f.labels, r.Train.Labels[i])
		f.ofX = append(f.ofX, model.Scores(x, i)...)
		f.ofV = append(f.ofV, r.Train.Dot(i, v))
	}
	return f
}

// sample returns all the training rows if they are few, and otherwise sampleRows random ones.
func (r *Resolved) sample() []int {
	all := r.Train.Rows()
	rows := make([]int, min(all, sampleRows))
	rng := random.New(0, random.Choice, 0, 3)
	for k := range rows {
		rows[k] = k
		if all > sampleRows {
			rows[k] = rng.IntN(all)
		}
	}
	return rows
}

// nearestToConstant returns the weights v that minimise the mean of (aᵀv − 1)² over some rows a, plus l2 ‖v‖².
// It uses conjugate gradients, with the diagonal as the preconditioner, so the scale of a column does not matter.
func (r *Resolved) nearestToConstant(rows []int) []float64 {
	features, l2 := r.Plan.Data.Features, r.Plan.Job.L2
	v := make([]float64, features)
	if r.Plan.Job.Standardize {
		return v // centred columns are orthogonal to a constant, though a sample of their rows may not be
	}

	share := 1 / float64(len(rows))
	residual, diagonal := make([]float64, features), vec.Filled(features, l2)
	for _, i := range rows {
		r.Train.AddRow(residual, share, i)
		index, values := r.Train.Row(i)
		for k, j := range index {
			diagonal[j] += share * values[k] * values[k]
		}
	}

	// precondition sets scaled from the residual, and returns their dot product.
	scaled := make([]float64, features)
	precondition := func() float64 {
		for j, d := range diagonal {
			if d > 0 {
				scaled[j] = residual[j] / d
			}
		}
		return vec.Dot(scaled, residual)
	}

	product := make([]float64, features)
	size := precondition()
	direction := slices.Clone(scaled)
	for pass := 0; pass < constantPasses && size > 1e-20; pass++ {
		clear(product)
		vec.AddScaled(product, l2, direction)
		for _, i := range rows {
			r.Train.AddRow(product, share*r.Train.Dot(i, direction), i)
		}
		step := size / vec.Dot(direction, product)
		vec.AddScaled(v, step, direction)
		vec.AddScaled(residual, -step, product)

		previous := size
		size = precondition()
		vec.Scale(direction, size/previous)
		vec.AddScaled(direction, 1, scaled)
	}
	return v
}
