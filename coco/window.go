package coco

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cocops/cocops/internal/base/vec"
)

// Window holds the latest points with their raw gradients, oldest first, and denoises across them.
// With the default solver, adding a point and reading its gradient cost O(Kd) each in dimension d.
// A Window is not safe for concurrent use.
type Window struct {
	cfg           Config
	slope, radius float64
	size, dim     int

	entries []*entry
	spare   *entry // the last one removed, kept for its memory

	solver solver
	solved bool
	stats  Stats
}

// entry is one observation, with its relation to each older entry.
type entry struct {
	x, g   []float64
	weight float64
	dx, dv []float64   // squared distances in x and in v
	dual   [][]float64 // FDPG's dual vectors; nil until it has run
}

// A solver finds θ for a window's entries, then forms the ones that are asked for.
type solver interface {
	solve(w *Window) Stats
	// correct adds θ[k] − g[k] to dst.
	correct(w *Window, dst []float64, k int)
}

// NewWindow returns an empty window for up to size points of dimension dim.
func NewWindow(cfg Config, size, dim int) (*Window, error) {
	cfg, err := cfg.withDefaults()
	switch {
	case err != nil:
		return nil, err
	case size < 1 || size > MaxPoints:
		return nil, fmt.Errorf("cannot denoise across %d points; from 1 to %d work", size, MaxPoints)
	case cfg.Solver == ClosedForm && size > 2:
		return nil, fmt.Errorf("the closed form takes at most 2 points, not %d; the reduced solver takes more", size)
	case dim < 1:
		return nil, errors.New("points need at least one coordinate")
	}
	w := &Window{cfg: cfg, size: size, dim: dim}
	w.slope, w.radius = cfg.ball()
	switch cfg.Solver {
	case Reduced:
		w.solver = new(reduced)
	case ClosedForm:
		w.solver = new(closedForm)
	case FDPG:
		w.solver = fdpg{}
	}
	return w, nil
}

// Len returns the number of points held.
func (w *Window) Len() int { return len(w.entries) }

// Push copies in a point and its raw gradient as entry Len()−1, dropping the oldest entry if the
// window is full. Never push a denoised gradient: its errors are no longer independent of the
// others'. After an error the window is as it was.
func (w *Window) Push(point, gradient []float64, weight float64) error {
	switch {
	case len(point) != w.dim || len(gradient) != w.dim:
		return fmt.Errorf("the point has %d coordinates and the gradient %d; both need %d", len(point), len(gradient), w.dim)
	case !(weight >= 1e-100 && weight <= 1e100):
		return fmt.Errorf("the weight is %v; it must be positive, between 1e-100 and 1e100", weight)
	}
	kept := w.entries
	if len(kept) == w.size {
		kept = kept[1:]
	}
	if w.spare == nil {
		w.spare = new(entry)
	}
	e := w.spare
	e.x, e.g, e.weight = append(e.x[:0], point...), append(e.g[:0], gradient...), weight
	e.dx, e.dv, e.dual = e.dx[:0], e.dv[:0], nil
	for _, old := range kept {
		dx, dv := distances(e, old, w.slope)
		e.dx, e.dv = append(e.dx, dx), append(e.dv, dv)
	}
	// A bad coordinate shows in the distances, where there are any.
	finite := vec.Finite(e.dx...) && vec.Finite(e.dv...) && (len(kept) > 0 || vec.Finite(point...) && vec.Finite(gradient...))
	if !finite {
		return errors.New("a coordinate is not a finite number, or is too large to square")
	}
	w.spare = nil
	if len(w.entries) == w.size {
		w.Remove(0)
	}
	w.entries = append(w.entries, e)
	w.solved = false
	return nil
}

// Remove drops entry k, counted from the oldest. It panics if there is no such entry.
func (w *Window) Remove(k int) {
	w.spare = w.entries[k]
	w.entries = slices.Delete(w.entries, k, k+1)
	for _, e := range w.entries[k:] {
		e.dx, e.dv = slices.Delete(e.dx, k, k+1), slices.Delete(e.dv, k, k+1)
		if e.dual != nil {
			e.dual = slices.Delete(e.dual, k, k+1)
		}
	}
	w.solved = false
}

// Solve denoises the present entries, unless that is already done, and says how it went.
func (w *Window) Solve() Stats {
	if !w.solved {
		w.stats, w.solved = w.solver.solve(w), true
	}
	return w.stats
}

// Gradient returns the denoised gradient of entry k, counted from the oldest, in dst if that has
// room. It panics if there is no such entry.
func (w *Window) Gradient(dst []float64, k int) []float64 {
	dst = append(dst[:0], w.entries[k].g...)
	w.Solve()
	w.solver.correct(w, dst, k)
	return dst
}

// GradientAt is Gradient for another point x: it returns θ[k] + c (x − x[k]), the centre of the ball
// in which the gradient at x must lie. It suits a gradient that is stale. On exact gradients, a step
// up to 2/L along it is a convex mix of x and a non-expansive map of x[k], whatever their distance.
// This reading is not in Madeira's thesis. It panics if x has another dimension.
func (w *Window) GradientAt(dst []float64, k int, x []float64) []float64 {
	if len(x) != w.dim {
		panic("coco: the point has another dimension than the window")
	}
	dst = w.Gradient(dst, k)
	vec.AddScaledDifference(dst, w.slope, x, w.entries[k].x)
	return dst
}

// spread returns the largest distance between two v, and whether every constraint holds already.
func (w *Window) spread() (spread float64, feasible bool) {
	feasible = true
	for m, e := range w.entries {
		for l, dv := range e.dv {
			n := math.Sqrt(dv)
			spread = max(spread, n)
			feasible = feasible && n <= w.bound(m, l)
		}
	}
	return spread, feasible
}

// bound returns ϱ ‖x[m] − x[l]‖, for l < m.
func (w *Window) bound(m, l int) float64 { return w.radius * math.Sqrt(w.entries[m].dx[l]) }
