package planner

import (
	"math"
	"slices"
	"sync"

	"github.com/cocops/cocops/internal/base/random"
	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/internal/setup/methods"
	"github.com/cocops/cocops/internal/setup/problem"
)

// This file measures the problem, so that default steps can follow from it.

// setScales finds the smoothness constant L, and from it the defaults that depend on the problem.
func (r *Resolved) setScales() error {
	j, loss := r.Plan.Job, r.Problem.New(r.Plan, r.Train)
	ofMean, ofWorstRow := loss.Smoothness()
	if ofMean < 1e-60 {
		return j.Errorf("data", "every value in %s is zero or next to it, so there is nothing to learn from", j.Data)
	}
	r.lipschitz = ofMean + j.L2
	if !j.Given("lipschitz") {
		j.Lipschitz = r.lipschitz
	} else if j.Lipschitz < r.lipschitz*(1-1e-6) && r.Outline.Traits.Has(methods.KnownL) {
		r.notef("L is set to %.6g, below the %.6g computed for this problem; "+
			"steps may be too long and the denoiser biased", j.Lipschitz, r.lipschitz)
	}

	start := r.Outline.Start()
	j.SetDefaults(r.scales(loss, ofWorstRow, start))

	r.StartObjective = loss.Value(start, nil) + problem.PenaltyOf(r.Plan, r.Outline).Value(start)
	if !vec.Finite(r.StartObjective) {
		return j.Errorf("x0", "the objective is not finite at the start; choose one that the penalty allows")
	}
	noiseFloor := float64(r.Plan.Dim) * j.Noise * j.Noise / r.lipschitz
	r.Plan.Ceiling = blowUp * (1 + math.Abs(r.StartObjective) + noiseFloor)
	return nil
}

// scales measures a loss, given the smoothness of its least smooth row.
func (r *Resolved) scales(loss problem.Loss, ofWorstRow float64, start []float64) methods.Scales {
	j, dim := r.Plan.Job, float64(r.Plan.Dim)
	s := methods.Scales{
		Shard:      sync.OnceValue(r.worstShard),
		Coordinate: one,
		Row:        one,
		Weight:     max(r.weightScale(), vec.Norm(start)/math.Sqrt(dim)),
		Noise:      func() float64 { return r.noise(loss, start) },
	}
	s.Distance = s.Weight * math.Sqrt(dim)
	s.Update = r.updateSmoothness(ofWorstRow, s.Shard)

	if linear, ok := loss.(problem.Linear); ok {
		s.Coordinate = func() float64 { return (linear.CoordinateSmoothness() + j.L2) / r.lipschitz }
		s.Row = func() float64 {
			sum := 0.0
			for i := range loss.Rows() {
				sum += linear.RowSmoothness(i)
			}
			return (sum/float64(loss.Rows()) + j.L2) / r.lipschitz
		}
	}
	return s
}

func one() float64 { return 1 }

// fromSampling returns what drawing a minibatch from a shard adds to its smoothness. For b rows that is
// the worst row's smoothness over b. This is the "expected smoothness" of Gower and others.
func (r *Resolved) fromSampling(shard int, ofWorstRow float64) float64 {
	batch := r.Plan.Job.Batch
	if r.Plan.Data == nil || int(batch) >= r.Plan.Data.ShardRows[shard] {
		return 0
	}
	return ofWorstRow / float64(batch)
}

// worstShard returns the smoothness of a minibatch from the least smooth shard, as a multiple of L.
func (r *Resolved) worstShard() float64 {
	worst := r.lipschitz
	for shard, set := range r.Shards() {
		ofMean, ofWorstRow := r.Problem.New(r.Plan, set).Smoothness()
		worst = max(worst, ofMean+r.Plan.Job.L2+r.fromSampling(shard, ofWorstRow))
	}
	return worst / r.lipschitz
}

// updateSmoothness returns the smoothness of what one update sees, as a multiple of L.
func (r *Resolved) updateSmoothness(ofWorstRow float64, worstShard func() float64) float64 {
	j, shares := r.Plan.Job, r.Plan.Shares()
	multiple := 1.0

	// An update from only some of the shards is a sample of them. From one, it is as bad as the worst.
	used, all := float64(j.ResultsPerUpdate()), float64(j.Shards)
	if used < all {
		multiple += (worstShard() - 1) * (all - used) / (used * (all - 1))
	}
	if j.Stale() && j.Shards > 1 {
		return multiple * all * slices.Max(shares) // the engine scales a stale gradient by its shard's size
	}

	for shard, share := range shares {
		multiple += share * share * r.fromSampling(shard, ofWorstRow) / r.lipschitz
	}
	return multiple
}

// noise estimates the expected squared error of an update's gradient at x, from a few minibatches.
func (r *Resolved) noise(loss problem.Loss, x []float64) float64 {
	const draws, drawSize = 32, 16
	ofOneRow := 0.0
	if r.Plan.Parts() > 1 {
		exact, drawn := make([]float64, len(x)), make([]float64, len(x))
		loss.Gradient(exact, x, nil)
		rows, rng := make([]int, drawSize), random.New(0, random.Choice, 0, 1)
		for range draws {
			for k := range rows {
				rows[k] = rng.IntN(loss.Rows())
			}
			loss.Gradient(drawn, x, rows)
			ofOneRow += vec.SquaredDistance(drawn, exact) * drawSize / draws
		}
	}
	j := r.Plan.Job
	return r.Plan.AddedNoise() + ofOneRow/float64(j.Batch)/float64(j.ResultsPerUpdate())
}

// weightScale guesses how far one weight must travel: the size of a typical label over the size of a
// typical feature value, or the size of the start if that is larger.
func (r *Resolved) weightScale() float64 {
	fromStart := math.Abs(r.Plan.Job.X0)
	if r.Train == nil {
		return max(1, fromStart)
	}

	valueSquares, values := 0.0, 0.0
	for i := range r.Train.Rows() {
		_, row := r.Train.Row(i)
		for _, value := range row {
			if value != 0 { // a zero that the file spells out must change nothing
				valueSquares += value * value
				values++
			}
		}
	}

	rows := float64(r.Train.Rows())
	labelSquares := vec.Dot(r.Train.Labels, r.Train.Labels)
	if r.Plan.Data.Outputs() > 1 || r.Problem.Labels == problem.Unlabelled {
		labelSquares = rows // the size of these labels means nothing, so count each as 1
	}
	if labelSquares == 0 {
		return max(1, fromStart)
	}
	return max(math.Sqrt(labelSquares/rows*values/valueSquares), fromStart)
}
