package job

import (
	"github.com/cocops/cocops/internal/setup/methods"
	"github.com/cocops/cocops/optim"
)

// Outline is what must be known of a problem in order to choose and build a method for it.
type Outline struct {
	Traits methods.Traits
	// Mu is a strong convexity constant of the objective, or 0.
	Mu float64
	// Terms are the constraints and the penalties, other than l2. Those that rule out some models
	// come first.
	Terms []Term
	// Start returns the first model.
	Start func() []float64
}

// Penalty returns the sum of the terms, or nil if there are none.
func (o Outline) Penalty() optim.Penalty { return optim.Sum(o.penalties()...) }

func (o Outline) penalties() []optim.Penalty {
	all := make([]optim.Penalty, len(o.Terms))
	for i, term := range o.Terms {
		all[i] = term.Penalty
	}
	return all
}
