package optim

// Penalty is a convex term h of the objective that need not be smooth.
type Penalty interface {
	// Prox replaces x with argmin h(y) + ‖y − x‖² / (2·step).
	Prox(x []float64, step float64)
}

// separable is a Penalty that is a sum over coordinates, so that each may have its own step.
type separable interface {
	proxEach(x, steps []float64)
}

// L1 is the penalty Strength·‖x‖₁.
type L1 struct {
	Strength float64
	// Free is how many of the last coordinates, such as an intercept, are not penalised.
	Free int
}

var _ separable = L1{}

// Prox is soft thresholding.
func (p L1) Prox(x []float64, step float64) {
	for i := range len(x) - p.Free {
		x[i] = shrink(x[i], float64(step*p.Strength))
	}
}

func (p L1) proxEach(x, steps []float64) {
	for i := range len(x) - p.Free {
		x[i] = shrink(x[i], float64(steps[i]*p.Strength))
	}
}

func shrink(x, threshold float64) float64 {
	return x - max(-threshold, min(x, threshold))
}
