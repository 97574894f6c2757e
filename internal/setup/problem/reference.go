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
)

// Reference is the least value of an objective.
type Reference struct {
	Objective float64
	// Weights is the minimiser, or nil if there may be none or several.
	Weights []float64
}

const (
	// referenceWork bounds the search to a few seconds. It counts values visited and not time, so
	// that a job has a reference on every machine or on none.
	referenceWork = 2e9
	// The search aims for the first residual and is believed at the second. Both are shares of the
	// gradient's norm where it starts.
	aimResidual, maxResidual = 1e-10, 1e-6
)

// search is the state of one look for an optimum.
type search struct {
	loss      Loss
	penalty   Penalty
	lipschitz float64
	passes    int     // over the data, at most
	scale     float64 // the gradient's norm where the search starts
}

// Searchable reports whether an objective is of a kind whose optimum can be found and recognised.
func Searchable(o job.Outline) bool {
	const needs = job.BuiltIn | job.Smooth | job.Convex
	return o.Traits&needs == needs
}

// FindReference returns the optimum of a plan's objective on all its rows, or nil where that is not
// smooth and convex, or cheap to find, or if the context ends first. lipschitz is the objective's true constant.
func (p Problem) FindReference(ctx context.Context, plan *job.Plan, o job.Outline, rows *dataset.Set, lipschitz float64) *Reference {
	if !Searchable(o) {
		return nil
	}
	s := search{loss: p.New(plan, rows), penalty: PenaltyOf(plan, o), lipschitz: lipschitz}
	if x := p.Minimizer(plan); x != nil {
		return &Reference{s.loss.Value(x, nil) + s.penalty.Value(x), x}
	}
	dim, outputs := float64(plan.Dim), 1.0
	if plan.Data != nil {
		outputs = float64(plan.Data.Outputs())
	}
	passWork, hessianWork := 50*dim, dim*dim*dim/3
	for _, term := range o.Terms {
		passWork += term.Work * float64(1+30*(len(o.Terms)-1)) // several take turns
	}
	for i := range s.loss.Rows() {
		index, _ := rows.Row(i)
		passWork += outputs * float64(2*len(index)+20)
		hessianWork += outputs * outputs * float64(len(index)*len(index)/2)
	}
	if s.passes = int(min(referenceWork/passWork, 1e5)); s.passes < 20 {
		return nil
	}
	_, hasHessian := s.loss.(Curved)
	hasHessian = hasHessian && 20*hessianWork <= referenceWork

	x, gradient := make([]float64, plan.Dim), make([]float64, plan.Dim)
	if s.penalty.h != nil {
		s.penalty.h.Prox(x, 1/lipschitz)
	}
	s.smooth(x, gradient)
	s.scale = max(vec.Norm(gradient), s.penalty.Residual(x, gradient, lipschitz))
	switch {
	case s.scale == 0:
	case s.penalty.h != nil:
		x = s.proximal(ctx, x)
	default:
		x = s.descend(ctx, x, hasHessian)
	}
	s.smooth(x, gradient)
	if !(s.penalty.Residual(x, gradient, lipschitz) <= maxResidual*s.scale) {
		return nil
	}
	reference := &Reference{Objective: s.loss.Value(x, nil) + s.penalty.Value(x)}
	if plan.Job.L2 > 0 && (plan.Free == 0 || outputs == 1) || hasHessian && s.curvedEverywhere(x) {
		reference.Weights = x
	}
	return reference
}

// smooth returns the objective without its terms h, and sets gradient unless that is nil.
func (s search) smooth(x, gradient []float64) float64 {
	value := s.loss.Value(x, gradient) + s.penalty.Smooth(x)
	if gradient != nil {
		s.penalty.AddGradient(gradient, x)
	}
	return value
}

func (s search) hessian(dst *mat.SymDense, x []float64) {
	dst.Zero()
	s.loss.(Curved).AddHessian(dst.RawSymmetric().Data, x)
	for j := range x {
		// Dependent columns make the Hessian singular. A ridge this small only picks a direction.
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

func (s search) curvedEverywhere(x []float64) bool {
	hessian := mat.NewSymDense(len(x), nil)
	s.hessian(hessian, x)
	for j := range x {
		hessian.SetSym(j, j, hessian.At(j, j)-1e-7*s.lipschitz)
	}
	return new(mat.Cholesky).Factorize(hessian)
}

// descend minimises a smooth objective with Newton's method or L-BFGS.
func (s search) descend(ctx context.Context, x []float64, newton bool) []float64 {
	p := optimize.Problem{
		Func:   func(x []float64) float64 { return s.smooth(x, nil) },
		Grad:   func(gradient, x []float64) { s.smooth(x, gradient) },
		Status: func() (optimize.Status, error) { return optimize.NotTerminated, ctx.Err() },
	}
	settings := &optimize.Settings{
		GradientThreshold: aimResidual * s.scale, FuncEvaluations: s.passes / 2, Converger: &optimize.FunctionConverge{Iterations: 5},
	}
	var method optimize.Method = &optimize.LBFGS{GradStopThreshold: math.NaN()}
	if newton {
		p.Hess, method, settings.HessEvaluations = s.hessian, &optimize.Newton{GradStopThreshold: math.NaN()}, 50
	}
	// A line search reports failure once rounding hides its progress, so the caller judges the
	// point by its residual and not by the error.
	if result, _ := optimize.Minimize(p, x, settings, method); result != nil && len(result.X) == len(x) {
		return result.X
	}
	return x
}

// proximal minimises an objective with terms h, which gonum cannot. It is FISTA, by Beck and
// Teboulle, with the gradient restart of O'Donoghue and Candès.
func (s search) proximal(ctx context.Context, x []float64) []float64 {
	y, next, gradient, t := slices.Clone(x), slices.Clone(x), slices.Clone(x), 1.0
	for pass := 0; pass < s.passes && ctx.Err() == nil; pass++ {
		s.loss.Gradient(gradient, y, nil)
		s.penalty.AddGradient(gradient, y)
		copy(next, y)
		vec.AddScaled(next, -1/s.lipschitz, gradient)
		s.penalty.h.Prox(next, 1/s.lipschitz)
		if s.lipschitz*vec.Distance(next, y) <= aimResidual*s.scale {
			return next
		}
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
		x, next, t = next, x, tNext
	}
	return x
}
