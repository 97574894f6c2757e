package admm

import (
	"math"
	"slices"
)

// Graph lists each shard's neighbours: g[i] holds the shards that are joined to shard i. Every edge
// must be listed at both of its ends.
type Graph [][]int

// Ring joins each of n shards to the previous and the next shard. The last is joined to the first.
func Ring(n int) Graph {
	g := make(Graph, n)
	for i := range n {
		g.addNeighbour(i, (i+n-1)%n)
		g.addNeighbour(i, (i+1)%n)
	}
	return g
}

// Grid lays n shards out in rows of ⌈√n⌉, and joins each to the shards above, below and beside it.
func Grid(n int) Graph {
	width := int(math.Ceil(math.Sqrt(float64(n))))
	g := make(Graph, n)
	for i := range n {
		column := i % width
		g.addNeighbour(i, i-width)
		if column > 0 {
			g.addNeighbour(i, i-1)
		}
		if column < width-1 {
			g.addNeighbour(i, i+1)
		}
		g.addNeighbour(i, i+width)
	}
	return g
}

// Complete joins each of n shards to all the others.
func Complete(n int) Graph {
	g := make(Graph, n)
	for i := range n {
		for j := range n {
			g.addNeighbour(i, j)
		}
	}
	return g
}

// addNeighbour lists j as a neighbour of i. It skips a j that is out of range, is i, or is listed already.
func (g Graph) addNeighbour(i, j int) {
	if g.hasShard(j) && j != i && !slices.Contains(g[i], j) {
		g[i] = append(g[i], j)
	}
}

func (g Graph) hasShard(i int) bool { return i >= 0 && i < len(g) }

// connected reports whether every shard can be reached from shard 0, and every edge goes both ways.
func (g Graph) connected() bool {
	seen := map[int]bool{0: true}
	queue := []int{0}
	for len(queue) > 0 {
		i := queue[0]
		queue = queue[1:]

		for _, j := range g[i] {
			if !g.hasShard(j) || !slices.Contains(g[j], i) {
				return false
			}
			if !seen[j] {
				seen[j] = true
				queue = append(queue, j)
			}
		}
	}
	return len(seen) == len(g)
}
