package coordinator

import (
	"cmp"
	"slices"
)

// Roster assigns a job's shards to the workers that are alive. It moves as few shards as it can, since
// a worker must read the rows of each shard that it gains. W identifies a worker, and its zero value
// stands for nobody.
type Roster[W comparable] struct {
	workers []W // in order of joining
	held    map[W][]int
	owners  []W
	moved   []int // the shards that have been assigned since the last Balance
}

// NewRoster returns a roster with no workers.
func NewRoster[W comparable](shards int) *Roster[W] {
	return &Roster[W]{held: map[W][]int{}, owners: make([]W, shards)}
}

// Workers returns the workers in order of joining. The slice must not be changed.
func (r *Roster[W]) Workers() []W { return r.workers }

// Shards returns the shards that a worker holds, in order. The slice must not be changed.
func (r *Roster[W]) Shards(worker W) []int { return r.held[worker] }

// Owner returns the worker that holds a shard.
func (r *Roster[W]) Owner(shard int) W { return r.owners[shard] }

// Covered reports whether every shard has a worker.
func (r *Roster[W]) Covered() bool {
	var nobody W
	return !slices.Contains(r.owners, nobody)
}

// Join adds a worker. It may claim shards whose rows it has already, and gets those that are free.
func (r *Roster[W]) Join(worker W, claims []int) {
	r.workers = append(r.workers, worker)
	for _, shard := range claims {
		if shard >= 0 && shard < len(r.owners) && r.isFree(shard) {
			r.assign(shard, worker)
		}
	}
}

// Leave removes a worker, and frees its shards.
func (r *Roster[W]) Leave(worker W) {
	r.free(r.held[worker])
	delete(r.held, worker)
	r.workers = slices.DeleteFunc(r.workers, func(w W) bool { return w == worker })
}

// Balance assigns every shard, so that no worker has two more than another. It returns, in order, the
// shards that have got a new worker since the last call.
func (r *Roster[W]) Balance() (moved []int) {
	if len(r.workers) == 0 {
		return nil
	}
	// The workers that hold the most get the larger quotas, so that they give up the least.
	order := slices.Clone(r.workers)
	slices.SortStableFunc(order, func(a, b W) int { return cmp.Compare(len(r.held[b]), len(r.held[a])) })
	quota := func(i int) int { return (len(r.owners) + len(order) - 1 - i) / len(order) }

	for i, worker := range order {
		if held := r.held[worker]; len(held) > quota(i) {
			r.free(held[quota(i):])
			r.held[worker] = held[:quota(i)]
		}
	}

	next := 0 // the first worker that may be below its quota
	for shard := range r.owners {
		if r.isFree(shard) {
			for len(r.held[order[next]]) == quota(next) {
				next++
			}
			r.assign(shard, order[next])
		}
	}

	moved, r.moved = r.moved, nil
	slices.Sort(moved)
	return slices.Compact(moved)
}

func (r *Roster[W]) isFree(shard int) bool {
	var nobody W
	return r.owners[shard] == nobody
}

func (r *Roster[W]) free(shards []int) {
	var nobody W
	for _, shard := range shards {
		r.owners[shard] = nobody
	}
}

func (r *Roster[W]) assign(shard int, worker W) {
	at, _ := slices.BinarySearch(r.held[worker], shard)
	r.held[worker] = slices.Insert(r.held[worker], at, shard)
	r.owners[shard] = worker
	r.moved = append(r.moved, shard)
}
