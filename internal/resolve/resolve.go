// Package resolve turns a job into a plan: it reads the data once, refuses what cannot work, and
// fills in every default. It also scores a finished model against that data.
package resolve

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/cocops/cocops/internal/dataset"
	"github.com/cocops/cocops/internal/job"
	"github.com/cocops/cocops/internal/problem"
	"github.com/cocops/cocops/internal/vec"
)

const (
	curvePoints    = 200
	maxCurvePoints = 1_000_000
	// maxCurveWeights bounds the models that the curve may carry for measuring distances.
	maxCurveWeights = 1 << 20
	// blowUp is how many times its scale an objective must reach to count as diverged.
	blowUp = 1e8
)

// Resolved is a plan together with the data that it was made from.
type Resolved struct {
	Plan    *job.Plan
	Problem problem.Problem
	// Train and Test are nil where the job has none.
	Train, Test *dataset.Set
	// StartObjective is the objective of the first model.
	StartObjective float64
	// Notes tell the user what was odd but is no error.
	Notes []string

	owners    []int32 // each training row's shard
	lipschitz float64 // computed, whatever the job says
}

// Job resolves j in place. The number of workers is the default for its shards. Any error is a
// fault in the user's input.
func Job(j *job.Job, workers int) (*Resolved, error) {
	p, err := problem.Of(j)
	if err != nil {
		return nil, err
	}
	j.Problem = p.Name
	if !j.Given("shards") {
		j.Shards = workers
	}
	if err := j.CheckSync(); err != nil {
		return nil, err
	}
	if !j.Given("eval-every") {
		j.EvalEvery = max(1, (j.Rounds+curvePoints/2)/curvePoints)
	}
	points := 2
	if j.EvalEvery > 0 {
		points += j.Rounds / j.EvalEvery
	}
	if points > maxCurvePoints+2 {
		return nil, j.Errorf("eval-every", "the curve would have over %d points; use %d or more", maxCurvePoints, (j.Rounds+maxCurvePoints-1)/maxCurvePoints)
	}
	r := &Resolved{Plan: &job.Plan{Job: j, Dim: j.Dim}, Problem: p}
	if err := r.readData(); err != nil {
		return nil, err
	}
	setScales := r.setScales
	if j.External() {
		setScales = r.assumeScales
	}
	if err := setScales(); err != nil {
		return nil, err
	}
	r.Plan.KeepWeights = p.Minimizer == nil && !j.External() && points*r.Plan.Dim <= maxCurveWeights
	if err := r.Plan.Check(); err != nil {
		return nil, err
	}
	if _, err := r.Plan.NewMethod(); err != nil {
		return nil, err
	}
	r.Notes = append(r.Notes, j.Unused()...)
	return r, nil
}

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
	} else if j.Lipschitz < r.lipschitz*(1-1e-6) {
		r.notef("L is set to %.6g, below the %.6g computed for this problem; steps may be too long and the denoiser biased", j.Lipschitz, r.lipschitz)
	}

	j.Method().Defaults(j, r.scales(row))

	start := vec.Filled(r.Plan.Dim, j.X0)
	r.StartObjective = loss.Value(start, nil) + problem.PenaltyOf(j).Value(start)
	r.Plan.Ceiling = blowUp * (1 + math.Abs(r.StartObjective) + float64(r.Plan.Dim)*j.Noise*j.Noise/r.lipschitz)
	return nil
}

// scales takes the largest smoothness of a single row.
func (r *Resolved) scales(row float64) job.Scales {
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
		if labels := vec.Dot(r.Train.Labels, r.Train.Labels); labels > 0 {
			scale = math.Sqrt(labels / float64(r.Train.Rows()) * count / squares)
		}
	}
	return max(scale, math.Abs(r.Plan.Job.X0))
}

// Shards returns a copy of the training rows, split into the plan's shards; nil without data.
func (r *Resolved) Shards() []*dataset.Set {
	if r.Train == nil {
		return nil
	}
	return r.Train.Split(r.owners, r.Plan.Job.Shards)
}

// Reference returns the objective's optimum, or nil where that is not cheap to find.
func (r *Resolved) Reference(ctx context.Context) *problem.Reference {
	if r.Plan.Job.External() {
		return nil
	}
	return r.Problem.FindReference(ctx, r.Plan, r.Train, r.lipschitz)
}

// Accuracy returns a classifier's accuracy on Train or Test, and NaN where there is none.
func (r *Resolved) Accuracy(set *dataset.Set, weights []float64) float64 {
	if set == nil || len(weights) == 0 || r.Problem.Labels != problem.Binary {
		return math.NaN()
	}
	return problem.Accuracy(set, weights)
}

func (r *Resolved) notef(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}
