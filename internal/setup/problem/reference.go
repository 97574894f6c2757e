package problem

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/internal/setup/dataset"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/setup/methods"
)

// Reference is the optimum of an objective, against which a run's progress is measured.
type Reference struct {
	// Objective is the least value.
	Objective float64
	// Weights is the minimiser, or nil if there may be none or several.
	Weights []float64
}

const (
	// referenceWork limits the search to a few seconds. Work counts the values visited, not time, so that a job has
	// a reference on every machine or on none.
	referenceWork = 2e9
	// No search is tried unless the work allows minPasses over the data. Newton's method needs room for as many
	// Hessians.
	minPasses = 20
	maxPasses = 1e5

	// The search aims for targetResidual, and its result is accepted up to maxResidual. Both are relative to the
	// residual at the start.
	targetResidual = 1e-10
	maxResidual    = 1e-6
)

// search holds what is needed to find one optimum.
type search struct {
	loss       Loss
	penalty    Penalty
	lipschitz  float64 // the objective's smoothness constant, L
	passes     int     // the most passes over the data
	useHessian bool    // the loss has a Hessian, and it is cheap enough
	scale      float64 // the norm of the gradient at the start, or the residual there if that is larger
}

// Searchable reports whether an objective is of a kind whose optimum can be found and recognised.
func Searchable(o job.Outline) bool {
	const needs = methods.BuiltIn | methods.Smooth | methods.Convex
	return o.Traits&needs == needs
}

// FindReference returns the optimum of a plan's objective on all its rows. lipschitz is the objective's true
// smoothness constant.
//
// It returns nil if the objective is not Searchable, if the optimum is too costly to find, or if ctx ends first.
func (p Problem) FindReference(
	ctx context.Context, plan *job.Plan, o job.Outline, rows *dataset.Set, lipschitz float64,
) *Reference {
	if !Searchable(o) {
		return nil
	}
	s := search{loss: p.New(plan, rows), penalty: PenaltyOf(plan, o), lipschitz: lipschitz}
	if x := p.Minimizer(plan); x != nil {
		return &Reference{Objective: s.objective(x), Weights: x}
	}

	outputs := 1
	if plan.Data != nil {
		outputs = plan.Data.Outputs()
	}
	passWork, hessianWork := s.estimateWork(plan.Dim, outputs, o, rows)
	s.passes = int(min(referenceWork/passWork, maxPasses))
	if s.passes < minPasses {
		return nil
	}
	_, hasHessian := s.loss.(Curved)
	s.useHessian = hasHessian && minPasses*hessianWork <= referenceWork

	x, found := s.minimize(ctx, plan.Dim)
	if !found {
		return nil
	}
	reference := &Reference{Objective: s.objective(x)}

	// An l2 term makes the minimiser unique, except that the free intercepts of several classes can shift together.
	uniqueByL2 := plan.Job.L2 > 0 && (plan.Free == 0 || outputs == 1)
	if uniqueByL2 || s.useHessian && s.curvedInAllDirections(x) {
		reference.Weights = x
	}
	return reference
}

// estimateWork returns the rough cost of one pass over the data, and of computing and factorising one Hessian.
func (s search) estimateWork(dim, outputs int, o job.Outline, rows *dataset.Set) (pass, hessian float64) {
	n, k := float64(dim), float64(outputs)
	pass = 50 * n
	hessian = n * n * n / 3

	// The proximal step of several terms applies each in turn, many times over.
	repeats := float64(1 + 30*(len(o.Terms)-1))
	for _, term := range o.Terms {
		pass += term.Work * repeats
	}

	for i := range s.loss.Rows() {
		index, _ := rows.Row(i)
		pass += k * float64(2*len(index)+20)
		hessian += k * k * float64(len(index)*len(index)/2)
	}
	return pass, hessian
}

// minimize searches from zero, and reports whether the point that it reaches is close enough to optimal.
func (s search) minimize(ctx context.Context, dim int) (x []float64, found bool) {
	x = make([]float64, dim)
	if s.penalty.h != nil {
		s.penalty.h.Prox(x, 1/s.lipschitz) // start within the constraints
	}
	gradient := make([]float64, dim)
	s.smooth(x, gradient)
	s.scale = max(vec.Norm(gradient), s.penalty.Residual(x, gradient, s.lipschitz))

	switch {
	case s.scale == 0: // the start is optimal
	case s.penalty.h != nil:
		x = s.minimizeProximal(ctx, x)
	default:
		x = s.minimizeSmooth(ctx, x)
	}

	s.smooth(x, gradient)
	return x, s.penalty.Residual(x, gradient, s.lipschitz) <= maxResidual*s.scale
}

// objective returns the loss plus all penalties.
func (s search) objective(x []float64) float64 { return s.loss.Value(x, nil) + s.penalty.Value(x) }

// smooth returns the smooth part of the objective: the loss plus the l2 term. It sets gradient unless that is nil.
func (s search) smooth(x, gradient []float64) float64 {
	value := s.loss.Value(x, gradient) + s.penalty.Smooth(x)
	if gradient != nil {
		s.penalty.AddGradient(gradient, x)
	}
	return value
}

// hessian sets dst to the Hessian of the smooth part at x.
func (s search) hessian(dst *mat.SymDense, x []float64) {
	dst.Zero()
	s.loss.(Curved).AddHessian(dst.RawSymmetric().Data, x)

	for j := range x {
		// Dependent columns make the Hessian singular. A tiny ridge on the diagonal makes it invertible.
		ridge := 1e-12 * dst.At(j, j)
		if ridge == 0 {
			ridge = 1e-12 * s.lipschitz
		}
		if j < len(s.penalty.penalised(x)) {
			ridge += s.penalty.l2
		}
		dst.SetSym(j, j, dst.At(j, j)+ridge)
	}
}

// curvedInAllDirections reports whether the Hessian at x is clearly positive definite, which makes a minimiser there
// unique. A Cholesky factorisation succeeds only if every eigenvalue is above the margin that is subtracted.
func (s search) curvedInAllDirections(x []float64) bool {
	hessian := mat.NewSymDense(len(x), nil)
	s.hessian(hessian, x)
	for j := range x {
		hessian.SetSym(j, j, hessian.At(j, j)-1e-7*s.lipschitz)
	}
	return new(mat.Cholesky).Factorize(hessian)
}

// minimizeSmooth minimises a smooth objective from x, with Newton's method or else L-BFGS.
func (s search) minimizeSmooth(ctx context.Context, x []float64) []float64 {
	p := optimize.Problem{
		Func:   func(x []float64) float64 { return s.smooth(x, nil) },
		Grad:   func(gradient, x []float64) { s.smooth(x, gradient) },
		Status: func() (optimize.Status, error) { return optimize.NotTerminated, ctx.Err() },
	}
	settings := &optimize.Settings{
		GradientThreshold: targetResidual * s.scale,
		FuncEvaluations:   s.passes / 2, // each comes with a gradient, which is another pass
		Converger:         &optimize.FunctionConverge{Iterations: 5},
	}

	// A threshold of NaN turns off the method's own stopping rule, in favour of the settings.
	var method optimize.Method = &optimize.LBFGS{GradStopThreshold: math.NaN()}
	if s.useHessian {
		method = &optimize.Newton{GradStopThreshold: math.NaN()}
		p.Hess = s.hessian
		settings.HessEvaluations = 50
	}

	// A line search reports failure once rounding hides its progress, so the caller judges the
	// point by its residual and not by the error.
	if result, _ := optimize.Minimize(p, x, settings, method); result != nil && len(result.X) == len(x) {
		return result.X
	}
	return x
}

// minimizeProximal minimises an objective that has terms with a proximal step, which gonum cannot do. It is FISTA,
// Beck and Teboulle's accelerated proximal gradient method, with the gradient restart of O'Donoghue and Candès.
func (s search) minimizeProximal(ctx context.Context, x []float64) []float64 {
	y := slices.Clone(x) // x moved on by momentum
	next := make([]float64, len(x))
	gradient := make([]float64, len(x))
	t := 1.0 // momentum grows with t, from none at 1

	for pass := 0; pass < s.passes && ctx.Err() == nil; pass++ {
		// Take a proximal gradient step from y.
		s.loss.Gradient(gradient, y, nil)
		s.penalty.AddGradient(gradient, y)
		copy(next, y)
		vec.AddScaled(next, -1/s.lipschitz, gradient)
		s.penalty.h.Prox(next, 1/s.lipschitz)
		if s.lipschitz*vec.Distance(next, y) <= targetResidual*s.scale {
			return next
		}

		// Drop the momentum if it has carried the point uphill.
		uphill := 0.0
		for j := range x {
			uphill += (y[j] - next[j]) * (next[j] - x[j])
		}
		if uphill > 0 {
			t = 1
		}

		tNext := (1 + math.Sqrt(1+4*t*t)) / 2
		copy(y, next)
		vec.AddScaledDifference(y, (t-1)/tNext, next, x)
		x, next = next, x
		t = tNext
	}
	return x
}
