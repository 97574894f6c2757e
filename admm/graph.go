package admm

import (
	"math"
	"slices"
)

// Graph lists each shard's neighbours. Edges go both ways.
type Graph [][]int

func graphOf(n int, joined func(i, j int) bool, reach func(i int) []int) Graph {
	g := make(Graph, n)
	for i := range n {
		for _, j := range reach(i) {
			if j >= 0 && j < n && j != i && joined(i, j) && !slices.Contains(g[i], j) {
				g[i] = append(g[i], j)
			}
		}
	}
	return g
}

func always(_, _ int) bool { return true }

// Ring joins each of n shards to the one before and the one after.
func Ring(n int) Graph {
	return graphOf(n, always, func(i int) []int { return []int{(i + n - 1) % n, (i + 1) % n} })
}

// Grid lays n shards out in rows of ⌈√n⌉, and joins each to those above, below and beside it.
func Grid(n int) Graph {
	width := int(math.Ceil(math.Sqrt(float64(n))))
	return graphOf(n, func(i, j int) bool { return i/width == j/width || i%width == j%width },
		func(i int) []int { return []int{i - width, i - 1, i + 1, i + width} })
}

// Complete joins each of n shards to all the others.
func Complete(n int) Graph {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return graphOf(n, always, func(int) []int { return all })
}

// connected reports whether every edge goes both ways, and every shard can be reached.
func (g Graph) connected() bool {
	seen, queue := map[int]bool{0: true}, []int{0}
	for ; len(queue) > 0; queue = queue[1:] {
		for _, j := range g[queue[0]] {
			if j < 0 || j >= len(g) || !slices.Contains(g[j], queue[0]) {
				return false
			}
			if !seen[j] {
				seen[j], queue = true, append(queue, j)
			}
		}
	}
	return len(seen) == len(g)
}
