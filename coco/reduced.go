package coco

import (
	"math"
	"slices"

	"github.com/cocops/cocops/internal/base/vec"
)

const (
	// minBound is the smallest ball, as a share of the spread. Points closer than that count as
	// equal: their constraints are so alike that coordinate steps would trade between them for
	// millions of sweeps.
	minBound = 1e-6
	// rebuildSweeps is how often the rounding of the rank-one updates is cleared away.
	rebuildSweeps = 16
)

// reduced does exact coordinate ascent on one scalar multiplier λ ≥ 0 for each pair of points.
//
// For given multipliers the best u is M W v, where W holds the weights, M = (W + Λ)⁻¹, and Λ is the
// Laplacian of the graph with edge weights λ. So the answer is a K × K mix of the v, and the mix
// depends only on the distances between them. The solver places the v in at most K − 1 coordinates
// that keep those distances, and works there. It holds u itself and not its Gram matrix, because
// distances near minBound would lose most of their digits in a Gram matrix.
//
// Equal points form one node, with their weighted mean and summed weight.
type reduced struct {
	unchanged bool
	node      []int     // of each entry
	share     []float64 // each entry's part of its node's weight
	weight    []float64 // of each node

	v             matrix // node × coordinate, in units of the spread
	bound, lambda matrix // node × node, below the diagonal
	m             matrix
	mu            matrix // the rows of M and of u side by side, since a step changes both alike

	gram, placed, factor matrix // scratch
	column, direction    []float64
}

func (s *reduced) solve(w *Window) Stats {
	spread, feasible := w.spread()
	if s.unchanged = feasible; feasible {
		return Stats{Converged: true}
	}
	s.merge(w, spread)
	stats := Stats{Converged: len(s.weight) == 1}
	for !stats.Converged && stats.Iterations < w.cfg.MaxIterations {
		if stats.Iterations%rebuildSweeps == 0 {
			s.rebuild()
		}
		stats.Iterations++
		stats.Converged = s.sweep() <= w.cfg.Tol
	}
	s.invert()
	return stats
}

// merge sets up the nodes, with their weights, coordinates and bounds.
func (s *reduced) merge(w *Window, spread float64) {
	heaviest := 0.0
	for _, e := range w.entries {
		heaviest = max(heaviest, e.weight)
	}
	s.node, s.weight, s.share = s.node[:0], s.weight[:0], s.share[:0]
	for k, e := range w.entries {
		equal := func(dx float64) bool { return w.radius*math.Sqrt(dx) <= minBound*spread }
		if twin := slices.IndexFunc(e.dx, equal); twin >= 0 {
			s.node = append(s.node, s.node[twin])
		} else {
			s.node, s.weight = append(s.node, len(s.weight)), append(s.weight, 0)
		}
		s.weight[s.node[k]] += e.weight / heaviest
	}
	nodes, rank := len(s.weight), s.place(w, spread)
	s.v.reset(nodes, rank)
	s.bound.reset(nodes, nodes)
	s.lambda.reset(nodes, nodes)
	for k, e := range w.entries {
		own := s.node[k]
		s.share = append(s.share, e.weight/heaviest/s.weight[own])
		vec.AddScaled(s.v.row(own), s.share[k], s.placed.row(k))
		for l, other := range s.node[:k] {
			bound := &s.bound.row(max(own, other))[min(own, other)]
			if r := max(w.bound(k, l)/spread, minBound); *bound == 0 || r < *bound {
				*bound = r
			}
		}
	}
}

// place finds coordinates for the v, with v[0] at the origin, by a pivoted Cholesky factorisation
// of their Gram matrix. It returns how many coordinates that takes.
func (s *reduced) place(w *Window, spread float64) (rank int) {
	n := len(w.entries)
	s.gram.reset(n, n)
	s.placed.reset(n, n)
	squared := func(m, l int) float64 {
		if m == l {
			return 0
		}
		return w.entries[max(m, l)].dv[min(m, l)] / spread / spread
	}
	for m := range n {
		for l := range n {
			s.gram.row(m)[l] = (squared(m, 0) + squared(l, 0) - squared(m, l)) / 2
		}
	}
	s.column = resize(s.column, n)
	for ; rank < n; rank++ {
		pivot := 0
		for m := range n {
			if s.gram.row(m)[m] > s.gram.row(pivot)[pivot] {
				pivot = m
			}
		}
		if s.gram.row(pivot)[pivot] <= 1e-14 { // the rest is rounding
			break
		}
		copy(s.column, s.gram.row(pivot))
		vec.Scale(s.column, 1/math.Sqrt(s.column[pivot]))
		for m, coordinate := range s.column {
			s.placed.row(m)[rank] = coordinate
			vec.AddScaled(s.gram.row(m), -coordinate, s.column)
		}
	}
	return rank
}

// sweep steps every pair once, and returns the most that a step moved its pair's difference.
func (s *reduced) sweep() (moved float64) {
	n := len(s.weight)
	for m := range n {
		for l := range m {
			lambda, bound := &s.lambda.row(m)[l], s.bound.row(m)[l]
			distance := vec.Distance(s.mu.row(m)[n:], s.mu.row(l)[n:])
			if *lambda == 0 && distance <= bound {
				continue
			}
			// With a = e[m] − e[l], adding t to λ divides the pair's distance by 1 + t·aᵀMa.
			p := subtract(s.direction, s.mu.row(m), s.mu.row(l))[:n]
			resistance := p[m] - p[l]
			t := max(-*lambda, (distance/bound-1)/resistance)
			divisor := 1 + float64(t*resistance)
			if !(resistance > 0 && divisor > 0) { // rounding has eaten M
				s.rebuild()
				moved = math.Inf(1)
				continue
			}
			*lambda += t
			moved = max(moved, math.Abs(distance-distance/divisor))
			beta := t / divisor
			for i, pi := range p {
				vec.AddScaled(s.mu.row(i), -beta*pi, s.direction)
			}
		}
	}
	return moved
}

// rebuild computes M and u afresh from the multipliers.
func (s *reduced) rebuild() {
	s.invert()
	n := len(s.weight)
	s.mu.reset(n, (n+s.v.columns+3)&^3) // whole groups of four suit the kernels
	s.direction = resize(s.direction, s.mu.columns)
	for i := range n {
		copy(s.mu.row(i), s.m.row(i))
		for j, weight := range s.weight {
			vec.AddScaled(s.mu.row(i)[n:n+s.v.columns], s.m.row(i)[j]*weight, s.v.row(j))
		}
	}
}

// invert sets M = (W + Λ)⁻¹. The elimination carries row sums in place of the diagonal, after
// Grassmann, Taksar and Heyman. It never subtracts, so it stays accurate however large λ is.
func (s *reduced) invert() {
	n := len(s.weight)
	s.factor.reset(n, n)
	copy(s.factor.data, s.lambda.data)
	s.m.reset(n, n)
	for k, weight := range s.weight {
		s.m.row(k)[k], s.factor.row(k)[k] = 1, weight
	}
	for k := n - 1; k >= 0; k-- {
		edges, sum := s.factor.row(k)[:k], s.factor.row(k)[k]
		pivot := sum
		for _, edge := range edges {
			pivot += edge
		}
		for i, edge := range edges {
			if edge > 0 {
				vec.AddScaled(s.factor.row(i)[:i], edge/pivot, edges)
				s.factor.row(i)[i] += float64(edge / pivot * sum)
				vec.AddScaled(s.m.row(i), edge/pivot, s.m.row(k))
			}
		}
		s.factor.row(k)[k] = pivot
	}
	for k := range n {
		for j, edge := range s.factor.row(k)[:k] {
			vec.AddScaled(s.m.row(k), edge, s.m.row(j))
		}
		vec.Scale(s.m.row(k), 1/s.factor.row(k)[k])
	}
}

// correct uses that each row of M W sums to one: u[k] − v[k] is a mix of differences from v[k].
func (s *reduced) correct(w *Window, dst []float64, k int) {
	if s.unchanged {
		return
	}
	for j, e := range w.entries {
		if node := s.node[j]; j != k {
			addDifference(dst, s.m.row(s.node[k])[node]*s.weight[node]*s.share[j], e, w.entries[k], w.slope)
		}
	}
}

// matrix is dense and row-major, and keeps its memory from one solve to the next.
type matrix struct {
	data    []float64
	columns int
}

func (a *matrix) reset(rows, columns int) { a.data, a.columns = resize(a.data, rows*columns), columns }

func (a *matrix) row(i int) []float64 { return a.data[i*a.columns : (i+1)*a.columns] }

// resize returns n zeros, in v if it has room.
func resize(v []float64, n int) []float64 { return append(v[:0], make([]float64, n)...) }

func subtract(dst, a, b []float64) []float64 {
	for i := range dst {
		dst[i] = a[i] - b[i]
	}
	return dst
}
