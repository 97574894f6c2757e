package planner

import (
	"slices"

	"github.com/cocops/cocops/internal/base/random"
	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/internal/setup/dataset"
	"github.com/cocops/cocops/internal/setup/metric"
	"github.com/cocops/cocops/internal/setup/problem"
)

// This file finds the data's metric, and measures the problem in it.

// findMetric adds the data's metric to the plan, and returns the problem's smoothness in its coordinates.
func (r *Resolved) findMetric(loss problem.Loss) smoothness {
	model := loss.(problem.LinearModel).Describe()
	model.Intercept, model.L2 = r.Plan.Free > 0, r.Plan.Job.L2
	// A proximal step is simple only if each weight keeps to itself.
	m, ofRows := metric.Find(r.Train, model, len(r.Outline.Terms) > 0)
	r.Plan.Metric = m

	r.worstRows = make([]float64, r.Plan.Job.Shards)
	for i, shard := range r.owners {
		r.worstRows[shard] = max(r.worstRows[shard], ofRows[i])
	}
	return smoothness{
		ofObjective: 1,
		ofWorstRow:  slices.Max(r.worstRows),
		ofShard: func(shard int, rows *dataset.Set) (float64, float64) {
			return m.Smoothness(rows, model), r.worstRows[shard]
		},
	}
}

// autoStep returns the step of --optimizer auto in the data's metric, as a multiple of 1/L.
//
// COCO and the tail average deal with the noise, so the step can be 1, as it would be for exact gradients.
// It need only be short enough that no update overshoots: an update that sees the smoothness K moves away
// from its own minimum if the step is above 2/K. One unusual row or one unusual shard can make K large.
func (r *Resolved) autoStep(measured smoothness) float64 {
	j, shares := r.Plan.Job, r.Plan.Shares()

	// A shard's weight in an update is its share over covered.
	covered := 0.0
	for _, share := range slices.Sorted(slices.Values(shares))[:j.ResultsPerUpdate()] {
		covered += share
	}
	limit := 2.0
	if j.Stale() {
		covered = 1 / float64(j.Shards) // the engine scales a stale gradient by its shard's size
		limit = 1                       // near 2/K, a stale overshoot barely dies down
	}

	var shardRows []*dataset.Set
	if j.ResultsPerUpdate() < j.Shards { // otherwise the shards add up to the whole objective
		shardRows = r.Shards()
	}
	worst := 0.0
	for shard, share := range shares {
		seen := r.worstRows[shard] / float64(min(int(j.Batch), r.Plan.Data.ShardRows[shard]))
		if shardRows != nil {
			ofShard, _ := measured.ofShard(shard, shardRows[shard])
			seen = max(seen, ofShard)
		}
		worst = max(worst, seen*share/covered)
	}
	return min(1, limit/worst)
}

// noiseGain estimates by what factor the plan's metric multiplies the squared norm of added noise.
func (r *Resolved) noiseGain() float64 {
	const draws = 8
	if r.Plan.Metric == nil {
		return 1
	}
	noise, rng := make([]float64, r.Plan.Dim), random.New(0, random.Choice, 0, 2)
	gain := 0.0
	for range draws {
		for j := range noise {
			noise[j] = rng.NormFloat64()
		}
		r.Plan.Metric.GradientToZ(noise, noise)
		gain += vec.Dot(noise, noise) / float64(draws*len(noise))
	}
	return gain
}
