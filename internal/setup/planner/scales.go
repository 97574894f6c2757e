package planner

import (
	"math"
	"slices"
	"sync"

	"github.com/cocops/cocops/internal/base/random"
	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/setup/problem"
)

// setScales finds L, and from it the defaults that depend on the problem's size.
func (r *Resolved) setScales() error {
	j, loss := r.Plan.Job, r.Problem.New(r.Plan, r.Train)
	mean, row := loss.Smoothness()
	if mean < 1e-60 {
		return j.Errorf("data", "every value in %s is zero or next to it, so there is nothing to learn from", j.Data)
	}
	r.lipschitz = mean + j.L2
	if !j.Given("lipschitz") {
		j.Lipschitz = r.lipschitz
	} else if j.Lipschitz < r.lipschitz*(1-1e-6) && r.Outline.Traits&job.KnownL != 0 {
		r.notef("L is set to %.6g, below the %.6g computed for this problem; steps may be too long and the denoiser biased", j.Lipschitz, r.lipschitz)
	}

	start := r.Outline.Start()
	j.SetDefaults(r.scales(loss, row, start))
	r.StartObjective = loss.Value(start, nil) + problem.PenaltyOf(r.Plan, r.Outline).Value(start)
	if !vec.Finite(r.StartObjective) {
		return j.Errorf("x0", "the objective is not finite at the start; choose one that the penalty allows")
	}
	r.Plan.Ceiling = blowUp * (1 + math.Abs(r.StartObjective) + float64(r.Plan.Dim)*j.Noise*j.Noise/r.lipschitz)
	return nil
}

// scales takes the largest smoothness of a single row.
func (r *Resolved) scales(loss problem.Loss, row float64, start []float64) job.Scales {
	j, shares := r.Plan.Job, r.Plan.Shares()
	// Drawing b rows adds a row's smoothness over b to that of the mean (the expected smoothness
	// of Gower and others).
	sampled := func(shard int, row float64) float64 {
		if r.Plan.Data == nil || int(j.Batch) >= r.Plan.Data.ShardRows[shard] {
			return 0
		}
		return row / float64(j.Batch)
	}
	s := job.Scales{Update: 1, Weight: r.weightScale(), Shard: sync.OnceValue(func() float64 {
		worst := r.lipschitz
		for shard, set := range r.Shards() {
			mean, row := r.Problem.New(r.Plan, set).Smoothness()
			worst = max(worst, mean+j.L2+sampled(shard, row))
		}
		return worst / r.lipschitz
	})}
	s.Weight = max(s.Weight, vec.Norm(start)/math.Sqrt(float64(len(start))))
	s.Distance, s.Noise = s.Weight*math.Sqrt(float64(r.Plan.Dim)), func() float64 { return r.noise(loss, start) }
	s.Coordinate, s.Row = one, one
	if linear, ok := loss.(problem.Linear); ok {
		s.Coordinate = func() float64 { return (linear.CoordinateSmoothness() + j.L2) / r.lipschitz }
		s.Row = func() (sum float64) {
			for i := range loss.Rows() {
				sum += linear.RowSmoothness(i)
			}
			return (sum/float64(loss.Rows()) + j.L2) / r.lipschitz
		}
	}
	// An update from some of the shards is a sample too, and at worst as sharp as the worst shard.
	if used, all := float64(j.ResultsPerUpdate()), float64(j.Shards); used < all {
		s.Update += (s.Shard() - 1) * (all - used) / (used * (all - 1))
	}
	if j.Stale() && j.Shards > 1 {
		s.Update, s.Delay = s.Update*float64(j.Shards)*slices.Max(shares), j.Delay()
		return s
	}
	for shard, share := range shares {
		s.Update += share * share * sampled(shard, row) / r.lipschitz
	}
	return s
}

func one() float64 { return 1 }

// noise estimates the expected squared error of an update's gradient at x, from a few minibatches.
func (r *Resolved) noise(loss problem.Loss, x []float64) float64 {
	const draws, size = 32, 16
	j, variance := r.Plan.Job, 0.0
	if r.Plan.Parts() > 1 {
		whole, drawn, rows, rng := make([]float64, len(x)), make([]float64, len(x)), make([]int, size), random.New(0, random.Choice, 0, 1)
		loss.Gradient(whole, x, nil)
		for range draws {
			for k := range rows {
				rows[k] = rng.IntN(loss.Rows())
			}
			loss.Gradient(drawn, x, rows)
			variance += vec.SquaredDistance(drawn, whole) * size / draws
		}
	}
	return r.Plan.AddedNoise() + variance/float64(j.Batch)/float64(j.ResultsPerUpdate())
}

// weightScale guesses how far a weight must travel: from its start, to a typical label over a
// typical value.
func (r *Resolved) weightScale() float64 {
	scale := 1.0
	if r.Train != nil {
		squares, count := 0.0, 0.0
		for i := range r.Train.Rows() {
			_, values := r.Train.Row(i)
			for _, value := range values {
				if value != 0 { // a zero that the file spells out must change nothing
					squares, count = squares+value*value, count+1
				}
			}
		}
		labels := vec.Dot(r.Train.Labels, r.Train.Labels)
		if r.Plan.Data.Outputs() > 1 || r.Problem.Labels == problem.Unlabelled { // their size means nothing
			labels = float64(r.Train.Rows())
		}
		if labels > 0 {
			scale = math.Sqrt(labels / float64(r.Train.Rows()) * count / squares)
		}
	}
	return max(scale, math.Abs(r.Plan.Job.X0))
}
