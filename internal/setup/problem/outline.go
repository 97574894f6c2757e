package problem

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/internal/setup/job"
)

var errUnresolved = errors.New("the job has not been resolved")

// Shape returns how many weights a job has on some data, which is nil if it has none, and how many
// of the last are free of penalties and constraints.
func (p Problem) Shape(j *job.Job, data *job.Data) (dim, free int) {
	switch {
	case data == nil:
		return j.Dim, 0
	case p.shape != nil:
		return p.shape(j, data)
	}
	return linearShape(j, data)
}

// Fits refuses a plan that was not made for the problem.
func (p Problem) Fits(plan *job.Plan) error {
	if (p.Labels == NoData) != (plan.Data == nil) {
		return fmt.Errorf("the plan does not fit the %s problem", p.Name)
	}
	if dim, free := p.Shape(plan.Job, plan.Data); plan.Data != nil && dim != plan.Dim || free != plan.Free {
		return errUnresolved
	}
	return nil
}

// Outline returns what methods need to know of a plan's objective.
func (p Problem) Outline(plan *job.Plan) (o job.Outline, err error) {
	if err := p.Fits(plan); err != nil {
		return o, err
	}
	j := plan.Job
	if o.Traits = p.Traits; p.refine != nil {
		p.refine(j, &o)
	}
	if plan.Free == 0 && o.Traits&job.Convex != 0 {
		o.Mu += j.L2
	}
	if o.Terms, err = plan.Terms(); err != nil {
		return o, err
	}
	if p.terms != nil {
		own, err := p.terms(plan)
		if err != nil {
			return o, err
		}
		barriers := len(slices.DeleteFunc(slices.Clone(o.Terms), func(t job.Term) bool { return t.Set || !t.Restricts }))
		o.Terms = slices.Insert(o.Terms, barriers, own...)
	}
	restricting := job.Outline{Terms: slices.DeleteFunc(slices.Clone(o.Terms), func(t job.Term) bool { return !t.Restricts })}
	o.Start = func() []float64 {
		x := vec.Filled(plan.Dim, j.X0)
		if p.start != nil {
			p.start(plan, x)
		}
		// A start inside a barrier stays as it is, unless there is also a set to move it into.
		if h := restricting.Penalty(); h != nil && (restricting.Terms[len(restricting.Terms)-1].Set || !vec.Finite(h.Value(x))) {
			h.Prox(x, 1)
		}
		return x
	}
	return o, feasible(o)
}

// feasible refuses constraints that have no point in common.
func feasible(o job.Outline) error {
	if len(o.Terms) < 2 || !o.Terms[1].Restricts {
		return nil
	}
	x := o.Start()
	for _, term := range o.Terms[1:] {
		if moved := slices.Clone(x); term.Set {
			if term.Prox(moved, 1); !(vec.Distance(moved, x) <= 1e-6*max(vec.Norm(x), vec.Norm(moved))) {
				return fmt.Errorf("no weights were found that obey both %s and %s", o.Terms[0].Name, term.Name)
			}
		}
	}
	return nil
}
