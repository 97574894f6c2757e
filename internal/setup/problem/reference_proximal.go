package problem

import (
	"math"
	"slices"

	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/optim"
)

// Constraints returns the sum of an objective's constraints, whose proximal operator projects on the feasible
// models. It returns nil if there are none.
func Constraints(o job.Outline) optim.Penalty {
	return job.Outline{Terms: termsWhere(o, func(t job.Term) bool { return t.Set })}.Penalty()
}

// proximalWork returns the rough cost of one proximal step. With several terms, it applies each many times over.
func proximalWork(o job.Outline) (work float64) {
	repeats := float64(1 + 30*(len(o.Terms)-1))
	for _, term := range o.Terms {
		work += term.Work * repeats
	}
	return work
}

// metered is a term that charges a budget for each proximal step.
type metered struct {
	optim.Penalty
	cost float64
	work *budget
}

func (m metered) Prox(x []float64, step float64) {
	m.work.spend(m.cost)
	m.Penalty.Prox(x, step)
}

// meter returns an outline of only some terms, which charge a budget. dim is the number of weights.
func meter(terms []job.Term, dim int, work *budget) job.Outline {
	terms = slices.Clone(terms)
	for i, term := range terms {
		terms[i].Penalty = metered{term.Penalty, max(term.Work, 20*float64(dim)), work}
	}
	return job.Outline{Terms: terms}
}

// proximal is the proximal operator of a plan's constraints and penalties, other than l2.
type proximal struct {
	Penalty
	// single applies the terms to one weight. It is nil unless the terms are separable.
	single func(x []float64, step float64)
	// constraints holds only the terms that are constraints. It is nil if there are none.
	constraints optim.Penalty
}

func newProximal(plan *job.Plan, o job.Outline, work *budget) proximal {
	all := meter(o.Terms, plan.Dim, work)
	p := proximal{Penalty: PenaltyOf(plan, all), constraints: Constraints(all)}

	if p.h != nil && optim.Separable(o.Penalty()) {
		// Separable terms treat all weights alike, so a plan with one weight has the operator for each.
		if terms, err := (&job.Plan{Job: plan.Job, Dim: 1}).Terms(); err == nil {
			p.single = meter(terms, 1, work).Penalty().Prox
		}
	}
	return p
}

// metric returns a stiffness for each weight, which is the inverse of its step. That is the weight's own curvature
// if the terms are separable. Otherwise all penalised weights must share one step, and get the largest curvature.
func (p proximal) metric(curvatures []float64) []float64 {
	stiffness := slices.Clone(curvatures)
	if p.single == nil {
		largest := math.SmallestNonzeroFloat64
		for _, curvature := range p.penalised(curvatures) {
			largest = max(largest, curvature)
		}
		for j := range p.penalised(stiffness) {
			stiffness[j] = largest
		}
	}
	return stiffness
}

// apply sets x to the proximal point of y, under a multiple of a metric. It sets subgradient to a subgradient of
// the terms at x.
func (p proximal) apply(x, subgradient, y, stiffness []float64) {
	copy(x, y)
	if p.single == nil {
		p.h.Prox(x, 1/stiffness[0])
	} else {
		for j := range p.penalised(x) {
			p.single(x[j:j+1], 1/stiffness[j])
		}
	}

	for j := range x {
		subgradient[j] = stiffness[j] * (y[j] - x[j])
	}
}
