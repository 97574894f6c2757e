package coordinator

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestShardsStayCoveredEvenAndMostlyPut(t *testing.T) {
	for seed := range uint64(100) {
		rng := rand.New(rand.NewPCG(seed, 0))
		shards := 1 + rng.IntN(20)
		r := NewRoster[int](shards)
		for worker := 1; worker < 30; worker++ {
			before, left := slices.Clone(r.owners), 0
			if len(r.Workers()) > 1 && rng.IntN(5) < 2 {
				left = r.Workers()[rng.IntN(len(r.Workers()))]
				r.Leave(left)
			} else {
				r.Join(worker, []int{-1, rng.IntN(shards), shards})
			}
			r.Balance()
			var sizes []int
			for _, w := range r.Workers() {
				sizes = append(sizes, len(r.Shards(w)))
			}
			for shard, old := range before {
				owner := r.Owner(shard)
				if !slices.Contains(r.Shards(owner), shard) || owner != old && old != left && owner != worker {
					t.Fatalf("seed %d: shard %d went from %d to %d", seed, shard, old, owner)
				}
			}
			if !r.Covered() || slices.Max(sizes) > slices.Min(sizes)+1 {
				t.Fatalf("seed %d: holdings %v", seed, sizes)
			}
		}
	}
}

func TestWorkersKeepWhatTheyClaim(t *testing.T) {
	r := NewRoster[string](4)
	r.Join("a", []int{3, 1})
	r.Join("b", []int{2, 3})
	if r.Balance(); !slices.Equal(r.Shards("a"), []int{1, 3}) || !slices.Equal(r.Shards("b"), []int{0, 2}) {
		t.Errorf("the owners are %q", r.owners)
	}
}
