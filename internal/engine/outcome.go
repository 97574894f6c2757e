package engine

import "math"

// Outcome is what a driver reports of a run, whether or not that has ended.
type Outcome struct {
	// State is the name of a Status, or the driver's word for why it gave up.
	State         string
	Round         int
	Seconds       float64
	LeaderChanges int
	Curve         []Point

	// Weights is nil unless the run finished or converged.
	Weights   []float64
	Denoising Denoising
}

// Objective returns that of the last curve point, or NaN if there is none.
func (o *Outcome) Objective() float64 {
	if len(o.Curve) == 0 {
		return math.NaN()
	}
	return o.Curve[len(o.Curve)-1].Objective
}
