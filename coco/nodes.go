package coco

import (
	"math"
	"slices"

	"github.com/cocops/cocops/internal/base/vec"
)

// This file turns a window's entries into the small problem that the reduced solver sweeps over.

const (
	// minBound is the smallest bound, as a fraction of the spread. Two points with a smaller bound count
	// as equal. Their constraints are so alike that the solver would shift weight from one multiplier to
	// another for millions of sweeps.
	minBound = 1e-6
	// minPivot is where embed stops. A smaller pivot is rounding error.
	minPivot = 1e-14
)

// buildNodes sets up the nodes, with their weights, coordinates and bounds, and multipliers of zero.
// A node stands for a group of equal points. It has their summed weight, and the weighted mean of their v.
func (s *reduced) buildNodes(w *Window, spread float64) {
	s.groupEqualPoints(w, spread)
	nodes := len(s.weight)

	rank := s.embed(w, spread)
	s.v.reset(nodes, rank)
	for k, node := range s.nodeOf {
		vec.AddScaled(s.v.row(node), s.fraction[k], s.embedded.row(k))
	}

	s.setBounds(w, spread)
	s.lambda.reset(nodes, nodes)
}

// groupEqualPoints assigns each entry to a node, and sets the weights and fractions.
func (s *reduced) groupEqualPoints(w *Window, spread float64) {
	heaviest := 0.0
	for _, e := range w.entries {
		heaviest = max(heaviest, e.weight)
	}

	countsAsEqual := func(dx float64) bool { return w.radius*math.Sqrt(dx) <= minBound*spread }
	s.nodeOf = s.nodeOf[:0]
	s.weight = s.weight[:0]
	for k, e := range w.entries {
		if twin := slices.IndexFunc(e.dx, countsAsEqual); twin >= 0 {
			s.nodeOf = append(s.nodeOf, s.nodeOf[twin])
		} else {
			s.nodeOf = append(s.nodeOf, len(s.weight))
			s.weight = append(s.weight, 0)
		}
		s.weight[s.nodeOf[k]] += e.weight / heaviest
	}

	s.fraction = s.fraction[:0]
	for k, e := range w.entries {
		s.fraction = append(s.fraction, e.weight/heaviest/s.weight[s.nodeOf[k]])
	}
}

// setBounds gives each pair of nodes the tightest bound between any of their entries.
func (s *reduced) setBounds(w *Window, spread float64) {
	s.bound.reset(len(s.weight), len(s.weight))
	for k, node := range s.nodeOf {
		for l, other := range s.nodeOf[:k] {
			bound := max(w.bound(k, l)/spread, minBound)
			tightest := &s.bound.row(max(node, other))[min(node, other)]
			if *tightest == 0 || bound < *tightest { // 0 means not set yet
				*tightest = bound
			}
		}
	}
}

// embed finds coordinates for the entries' v that keep their distances, with v[0] at the origin. They are
// the rows of a pivoted Cholesky factor of the Gram matrix, and are left in s.embedded. It returns the
// number of coordinates.
func (s *reduced) embed(w *Window, spread float64) (rank int) {
	s.setGram(w, spread)
	n := len(w.entries)
	s.embedded.reset(n, n)
	s.column = zeros(s.column, n)

	for ; rank < n; rank++ {
		// The next axis points to the v that the axes so far describe worst.
		pivot := 0
		for m := range n {
			if s.gram.row(m)[m] > s.gram.row(pivot)[pivot] {
				pivot = m
			}
		}
		if s.gram.row(pivot)[pivot] <= minPivot {
			break
		}

		// Record each v's coordinate on that axis, and take the axis out of the Gram matrix.
		copy(s.column, s.gram.row(pivot))
		vec.Scale(s.column, 1/math.Sqrt(s.column[pivot]))
		for m, coordinate := range s.column {
			s.embedded.row(m)[rank] = coordinate
			vec.AddScaled(s.gram.row(m), -coordinate, s.column)
		}
	}
	return rank
}

// setGram computes the inner products ⟨v[m] − v[0], v[l] − v[0]⟩ from the distances, by the law of cosines.
func (s *reduced) setGram(w *Window, spread float64) {
	squaredDistance := func(m, l int) float64 {
		if m == l {
			return 0
		}
		return w.entries[max(m, l)].dv[min(m, l)] / spread / spread
	}

	n := len(w.entries)
	s.gram.reset(n, n)
	for m := range n {
		for l := range n {
			s.gram.row(m)[l] = (squaredDistance(m, 0) + squaredDistance(l, 0) - squaredDistance(m, l)) / 2
		}
	}
}
