package engine

import (
	"slices"

	"github.com/cocops/cocops/internal/setup/job"
)

// barrier is the job's sync mode: how many results make an update, and who may then go on.
type barrier struct {
	need int
	// lead is the most gradients that a shard may be ahead of the slowest; 0 sets no limit.
	lead int
	// slowest is the fewest gradients of any shard, and laggards how many shards have that few.
	slowest, laggards int
	parked            []int // idle shards that are as far ahead as they may be
}

func newBarrier(j *job.Job) barrier {
	b := barrier{need: j.ResultsPerUpdate(), laggards: j.Shards}
	if j.Sync.Name == job.SSP {
		b.lead = int(j.Sync.Number)
	}
	return b
}

// recount finds the slowest shards, and lets every parked one ask again.
func (b *barrier) recount(l *lane) {
	b.slowest, b.laggards = slices.Min(l.sequence), 0
	for _, sequence := range l.sequence {
		if sequence == b.slowest {
			b.laggards++
		}
	}
	l.idle, b.parked = append(l.idle, b.parked...), b.parked[:0]
}

// used notes that a shard's gradient went into an update. The recount costs O(shards), and comes
// only after every shard has had a turn.
func (b *barrier) used(l *lane, shard int) {
	if b.lead > 0 && l.sequence[shard]-1 == b.slowest {
		if b.laggards--; b.laggards == 0 {
			b.recount(l)
		}
	}
}

// parks reports whether an idle shard must wait for the slowest, and if so keeps it until then.
func (b *barrier) parks(l *lane, shard int) bool {
	if b.lead == 0 || l.sequence[shard]-b.slowest < b.lead {
		return false
	}
	b.parked = append(b.parked, shard)
	return true
}
