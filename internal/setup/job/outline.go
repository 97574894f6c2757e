package job

import (
	"math/bits"

	"github.com/cocops/cocops/optim"
)

// Traits are what is true of a problem.
type Traits uint

// The traits.
const (
	Smooth Traits = 1 << iota
	Convex
	StronglyConvex // with a known μ
	Quadratic
	LeastSquares
	Hessian // workers can compute it
	BuiltIn // workers can do every kind of task
	KnownL
)

// traitWords has, for each trait in order, its name and what a method that needs it asks for.
var traitWords = [...][2]string{
	{"smooth", "a smooth loss"},
	{"convex", "a convex loss"},
	{"strongly convex", "a known strong convexity: --l2 above 0 without an intercept, or --mu"},
	{"quadratic", "a quadratic loss"},
	{"squares", "--problem squares"},
	{"Hessian", "a loss with a Hessian"},
	{"built in", "more than gradients from its workers"},
	{"known L", "to know L, from --lipschitz"},
}

func (t Traits) words() []string {
	words := []string{}
	for i, w := range traitWords {
		if t&(1<<i) != 0 {
			words = append(words, w[0])
		}
	}
	return words
}

// lacking words the first of some traits that t does not have, or returns "".
func (t Traits) lacking(needs Traits) string {
	if missing := needs &^ t; missing != 0 {
		return traitWords[bits.TrailingZeros(uint(missing))][1]
	}
	return ""
}

// Outline is what choosing and building a method takes from a problem.
type Outline struct {
	Traits Traits
	// Mu is a strong convexity constant of the objective, or 0.
	Mu float64
	// Terms are the penalties, other than l2, and the constraints. Those that restrict the model
	// come first.
	Terms []Term
	// Start returns the first model.
	Start func() []float64
}

// Penalty returns the sum of the terms, or nil.
func (o Outline) Penalty() optim.Penalty { return sumOf(o.Terms) }

func sumOf(terms []Term) optim.Penalty {
	all := make([]optim.Penalty, len(terms))
	for i, term := range terms {
		all[i] = term.Penalty
	}
	return optim.Sum(all...)
}
