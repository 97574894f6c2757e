package admm

import (
	"fmt"
	"slices"
	"testing"

	"github.com/cocops/cocops/optim"
)

func TestGraphShapes(t *testing.T) {
	for want, g := range map[string]Graph{
		"[[]]":                            Ring(1),
		"[[1] [0]]":                       Ring(2),
		"[[1 4] [0 2] [1 3] [2 4] [0 3]]": Ring(5),
		"[[1 2] [0] [0]]":                 Grid(3),
		"[[1 2] [0 3] [0 3] [1 2]]":       Grid(4),
		"[[1 3] [0 2 4] [1 5] [0 4 6] [1 3 5] [2 4] [3]]": Grid(7),
		"[[1 2 3] [0 2 3] [0 1 3] [0 1 2]]":               Complete(4),
	} {
		for _, neighbours := range g {
			slices.Sort(neighbours)
		}
		if got := fmt.Sprint(g); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestOnlyConnectedGraphsAreTaken(t *testing.T) {
	taken := func(n int, g Graph) bool {
		_, err := NewDecentralized(Config{optim.Config{Start: []float64{0}, Step: 1}, 1, slices.Repeat([]float64{1}, n)}, g, false)
		return err == nil
	}
	for n := 1; n <= 40; n++ {
		if !taken(n, Ring(n)) || !taken(n, Grid(n)) || !taken(n, Complete(n)) {
			t.Errorf("a graph of %d shards was refused", n)
		}
	}
	for _, g := range []Graph{{{1}, {0}, {}}, {{1}, {2}, {0}}, {{1, 3}, {0, 2}, {1}}, Ring(2)} {
		if taken(3, g) {
			t.Errorf("%v was taken for 3 shards", g)
		}
	}
}
