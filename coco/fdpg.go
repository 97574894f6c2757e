package coco

import (
	"math"
	"slices"

	"github.com/cocops/cocops/internal/base/vec"
)

// fdpg runs FISTA on the dual problem, which has a vector s for each pair l < m. The primal point
// is u[k] = v[k] − (Aᵀs)[k] / weight[k], where A takes the differences u[m] − u[l] and is never
// formed. The dual vectors live in the entries, so those of surviving pairs warm the next solve.
type fdpg struct{}

// dualPair is one constraint during a solve.
type dualPair struct {
	m, l  int
	bound float64
	v     []float64 // v[m] − v[l]
	s, y  []float64 // the iterate and the momentum point
}

func (fdpg) solve(w *Window) Stats {
	spread, feasible := w.spread()
	if feasible {
		for _, e := range w.entries {
			e.dual = nil
		}
		return Stats{Converged: true}
	}
	pairs := dualPairs(w)
	// The dual gradient's constant is ‖A W⁻¹ Aᵀ‖ ≤ K / (least weight), not the objective's L.
	step := math.Inf(1)
	shift := make([][]float64, len(w.entries)) // u − v at the momentum point
	for k, e := range w.entries {
		step = min(step, e.weight/float64(len(w.entries)))
		shift[k] = make([]float64, w.dim)
	}
	next, t := make([]float64, w.dim), 1.0
	for iteration := 1; iteration <= w.cfg.MaxIterations; iteration++ {
		for _, row := range shift {
			clear(row)
		}
		for _, p := range pairs {
			vec.AddScaled(shift[p.m], -1/w.entries[p.m].weight, p.y)
			vec.AddScaled(shift[p.l], 1/w.entries[p.l].weight, p.y)
		}
		tNext := (1 + math.Sqrt(1+float64(4*t*t))) / 2
		moved := 0.0
		for _, p := range pairs {
			// Ascend along u[m] − u[l], then shrink: the proximal step of bound·‖s‖.
			copy(next, p.y)
			vec.AddScaled(next, step, p.v)
			vec.AddScaledDifference(next, step, shift[p.m], shift[p.l])
			if norm := vec.Norm(next); norm > 0 {
				vec.Scale(next, max(0, 1-step*p.bound/norm))
			}
			moved = max(moved, vec.Distance(next, p.y)/step)
			copy(p.y, next)
			vec.AddScaledDifference(p.y, (t-1)/tNext, next, p.s)
			copy(p.s, next)
		}
		if t = tNext; moved <= w.cfg.Tol*spread {
			return Stats{Iterations: iteration, Converged: true}
		}
	}
	return Stats{Iterations: w.cfg.MaxIterations}
}

// dualPairs lists the constraints. A pair that is new starts from zero.
func dualPairs(w *Window) []dualPair {
	var pairs []dualPair
	for m, e := range w.entries {
		for l, old := range w.entries[:m] {
			if len(e.dual) == l {
				e.dual = append(e.dual, make([]float64, w.dim))
			}
			p := dualPair{m: m, l: l, bound: w.bound(m, l), v: make([]float64, w.dim), s: e.dual[l], y: slices.Clone(e.dual[l])}
			addDifference(p.v, 1, e, old, w.slope)
			pairs = append(pairs, p)
		}
	}
	return pairs
}

func (fdpg) correct(w *Window, dst []float64, k int) {
	own := w.entries[k]
	for _, s := range own.dual {
		vec.AddScaled(dst, -1/own.weight, s)
	}
	for _, newer := range w.entries[k+1:] {
		if newer.dual != nil {
			vec.AddScaled(dst, 1/own.weight, newer.dual[k])
		}
	}
}
