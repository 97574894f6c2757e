package coco

// closedForm projects v[1] − v[0] onto its ball, and shares the move between the two gradients in
// inverse proportion to their weights.
type closedForm struct {
	shrink float64 // the part of the difference that goes
}

func (s *closedForm) solve(w *Window) Stats {
	s.shrink = 0
	if distance, feasible := w.spread(); !feasible {
		s.shrink = 1 - w.bound(1, 0)/distance
	}
	return Stats{Converged: true}
}

func (s *closedForm) correct(w *Window, dst []float64, k int) {
	if s.shrink == 0 {
		return
	}
	own, other := w.entries[k], w.entries[1-k]
	addDifference(dst, s.shrink*other.weight/(own.weight+other.weight), other, own, w.slope)
}
