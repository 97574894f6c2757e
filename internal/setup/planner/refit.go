package planner

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/internal/setup/problem"
)

// refit is the small problem that intercept.go solves. A row's score for output c is
//
//	α · (its score under x) + γ[c] · (its prediction under v) + b[c].
//
// The parameters lie in one slice: α, then each γ, then each b if there is an intercept. The loss is the
// cross-entropy for a classifier, and half the squared error otherwise. The job's l2 term is added to it.
type refit struct {
	classifier bool
	outputs    int
	labels     []float64
	ofX, ofV   []float64 // for each row, its scores under x and its prediction under v

	l2     float64
	xx, vv float64   // the squared norms of x and v
	xv     []float64 // for each output, the dot product of its part of x with v
}

// fitted describes a refit at some parameters.
type fitted struct {
	loss, accuracy float64
	objective      float64 // the loss plus the l2 term
	gradient       []float64
	hessian        *mat.Dense
}

// best minimises the objective by Newton's method, from zero.
func (f *refit) best(intercept bool) fitted {
	parameters := make([]float64, 1+f.outputs)
	if intercept {
		parameters = make([]float64, 1+2*f.outputs)
	}

	const maxEvaluations = 20
	best := f.at(parameters)
	move := best.newtonMove()
	for range maxEvaluations {
		if expectedGain := -vec.Dot(move, best.gradient); !(expectedGain > 1e-4*best.objective) {
			break
		}
		next := slices.Clone(parameters)
		vec.AddScaled(next, 1, move)
		if trial := f.at(next); trial.objective < best.objective {
			parameters, best = next, trial
			move = best.newtonMove()
		} else {
			vec.Scale(move, 0.25)
		}
	}
	return best
}

// newtonMove returns the move to the minimum of the quadratic approximation. It is zero if there is none.
func (p fitted) newtonMove() []float64 {
	n := len(p.gradient)
	hessian := mat.NewSymDense(n, slices.Clone(p.hessian.RawMatrix().Data))
	for k := range n { // a tiny ridge, since parameters may depend on each other or have no effect
		hessian.SetSym(k, k, hessian.At(k, k)*(1+1e-12)+1e-100)
	}

	move := make([]float64, n)
	var factors mat.Cholesky
	if factors.Factorize(hessian) {
		// The only error is a warning about conditioning, and the caller tests the move anyway.
		_ = factors.SolveVecTo(mat.NewVecDense(n, move), mat.NewVecDense(n, p.gradient))
	}
	vec.Scale(move, -1)
	return move
}

// at evaluates the refit, with its first and second derivatives.
func (f *refit) at(parameters []float64) fitted {
	n := len(parameters)
	p := fitted{gradient: make([]float64, n), hessian: mat.NewDense(n, n, nil)}
	hessian := p.hessian.RawMatrix().Data
	share := 1 / float64(len(f.labels))

	// inputs[c] is the gradient of a row's score c in the parameters.
	inputs := make([][]float64, f.outputs)
	for c := range inputs {
		inputs[c] = make([]float64, n)
		if n > 1+f.outputs {
			inputs[c][1+f.outputs+c] = 1
		}
	}
	scores, slopes := make([]float64, f.outputs), make([]float64, f.outputs)
	curvatures, mean := make([]float64, f.outputs), make([]float64, n)

	for i, label := range f.labels {
		for c, input := range inputs {
			input[0], input[1+c] = f.ofX[i*f.outputs+c], f.ofV[i]
			scores[c] = vec.Dot(input, parameters)
		}
		if problem.ClassOf(scores) == label {
			p.accuracy += share
		}
		p.loss += share * f.rowLoss(scores, label, slopes, curvatures)

		clear(mean)
		for c, input := range inputs {
			vec.AddScaled(p.gradient, share*slopes[c], input)
			addOuterProduct(hessian, share*curvatures[c], input)
			vec.AddScaled(mean, curvatures[c], input)
		}
		if f.outputs > 1 { // with probabilities q, the Hessian in the scores is diag(q) − qqᵀ
			addOuterProduct(hessian, -share, mean)
		}
	}

	f.addPenalty(&p, parameters)
	return p
}

// rowLoss returns one row's loss, and sets its first and second derivatives in each score. With several
// classes, curvatures gets their probabilities.
func (f *refit) rowLoss(scores []float64, label float64, slopes, curvatures []float64) float64 {
	switch {
	case !f.classifier:
		slopes[0], curvatures[0] = scores[0]-label, 1
		return slopes[0] * slopes[0] / 2
	case f.outputs == 1:
		margin := label * scores[0]
		wrong := 1 / (1 + vec.Exp(margin)) // the probability of the wrong class
		slopes[0], curvatures[0] = -label*wrong, wrong*(1-wrong)
		return max(0, -margin) - math.Log(max(wrong, 1-wrong))
	}

	copy(curvatures, scores)
	loss := problem.Probabilities(curvatures) - scores[int(label)]
	copy(slopes, curvatures)
	slopes[int(label)]--
	return loss
}

// addPenalty adds the l2 term of the weights α x + γ v, which is a quadratic form in the parameters.
func (f *refit) addPenalty(p *fitted, parameters []float64) {
	p.objective = p.loss
	add := func(row, column int, product float64) {
		entry := f.l2 * product
		p.objective += entry * parameters[row] * parameters[column] / 2
		p.gradient[row] += entry * parameters[column]
		p.hessian.Set(row, column, p.hessian.At(row, column)+entry)
	}

	add(0, 0, f.xx)
	for c, xv := range f.xv {
		add(0, 1+c, xv)
		add(1+c, 0, xv)
		add(1+c, 1+c, f.vv)
	}
}

// addOuterProduct adds scale · a aᵀ to a square matrix whose rows lie end to end.
func addOuterProduct(matrix []float64, scale float64, a []float64) {
	for k, value := range a {
		if value != 0 {
			vec.AddScaled(matrix[k*len(a):][:len(a)], scale*value, a)
		}
	}
}
