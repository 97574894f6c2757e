package coordinator

import (
	"cmp"
	"slices"
)

// Roster records which worker holds each shard. The zero W stands for nobody.
type Roster[W comparable] struct {
	workers []W // in order of joining
	held    map[W][]int
	owners  []W
}

// NewRoster returns a roster with no workers.
func NewRoster[W comparable](shards int) *Roster[W] {
	return &Roster[W]{held: map[W][]int{}, owners: make([]W, shards)}
}

// Workers returns the workers in order of joining. The slice must not be changed.
func (r *Roster[W]) Workers() []W { return r.workers }

// Shards returns what a worker holds, in order. The slice must not be changed.
func (r *Roster[W]) Shards(worker W) []int { return r.held[worker] }

// Owner returns a shard's worker.
func (r *Roster[W]) Owner(shard int) W { return r.owners[shard] }

// Covered reports whether every shard has a worker.
func (r *Roster[W]) Covered() bool { return !slices.Contains(r.owners, *new(W)) }

// Join adds a worker, and lends it those of its claimed shards that are free.
func (r *Roster[W]) Join(worker W, claims []int) {
	r.workers = append(r.workers, worker)
	for _, shard := range claims {
		if shard >= 0 && shard < len(r.owners) && r.owners[shard] == *new(W) {
			r.lend(shard, worker)
		}
	}
}

// Leave removes a worker, and frees its shards.
func (r *Roster[W]) Leave(worker W) {
	for _, shard := range r.held[worker] {
		r.owners[shard] = *new(W)
	}
	delete(r.held, worker)
	r.workers = slices.DeleteFunc(r.workers, func(w W) bool { return w == worker })
}

func (r *Roster[W]) lend(shard int, worker W) {
	at, _ := slices.BinarySearch(r.held[worker], shard)
	r.owners[shard], r.held[worker] = worker, slices.Insert(r.held[worker], at, shard)
}

// Balance lends out every shard, so that no worker has two more than another.
func (r *Roster[W]) Balance() {
	if len(r.workers) == 0 {
		return
	}
	// Those who hold the most get the larger quotas, so that they give up the least.
	order := slices.Clone(r.workers)
	slices.SortStableFunc(order, func(a, b W) int { return cmp.Compare(len(r.held[b]), len(r.held[a])) })
	quota := func(i int) int { return (len(r.owners) + len(order) - 1 - i) / len(order) }
	for i, worker := range order {
		if held := r.held[worker]; len(held) > quota(i) {
			for _, shard := range held[quota(i):] {
				r.owners[shard] = *new(W)
			}
			r.held[worker] = held[:quota(i)]
		}
	}
	i := 0
	for shard, owner := range r.owners {
		if owner == *new(W) {
			for len(r.held[order[i]]) == quota(i) {
				i++
			}
			r.lend(shard, order[i])
		}
	}
}
