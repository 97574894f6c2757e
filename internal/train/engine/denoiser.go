package engine

import (
	"slices"

	"github.com/cocops/cocops/coco"
	"github.com/cocops/cocops/internal/base/state"
	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/train/oracle"
	"github.com/cocops/cocops/optim"
)

// The names of the denoiser's counters.
const (
	DenoiserSolves = "denoiser_solves"
	// DenoiserCapped counts the solves that stopped at the cap on sweeps.
	DenoiserCapped = "denoiser_capped"
	// DenoiserRaw sums the squared norms of the gradients, and DenoiserChange those of the corrections.
	DenoiserRaw    = "denoiser_raw"
	DenoiserChange = "denoiser_change"
)

const (
	// maxGroupShards is the most shards that share a window. The solver's cost sets it.
	maxGroupShards = 32
	// maxSweeps bounds the time of a round. A solve that it cuts short is still close.
	maxSweeps = 500
)

// denoiser is the Stage that replaces minibatch gradients with COCO's estimates.
//
// Where shards answer at their own points, they share windows, weighted by their sizes. Each keeps
// the same number of entries, and nothing is denoised until they do: only then does the denoiser
// preserve the weighted sum of their gradients, and with it the solution. Answers about the whole
// objective are the case of a single shard.
type denoiser struct {
	groups []*group // shard i is in group i mod len(groups); none if there is no denoising
	shares []float64
	// atCurrent makes it estimate the gradient at the method's present point, and not at the answer's.
	atCurrent bool

	solves, capped int
	raw, change    float64

	result []float64 // scratch
}

// group is the shards that share one window.
type group struct {
	window  *coco.Window
	members int
	each    int   // how many entries each member may have
	owners  []int // the shard of each entry

	// These two last for one call of Apply.
	changed bool // it has new entries
	ready   bool // it has been solved
}

func newDenoiser(plan *job.Plan, perShard bool) (*denoiser, error) {
	j := plan.Job
	d := &denoiser{shares: []float64{1}, atCurrent: j.ReadsAtCurrent()}
	if !j.Denoises() {
		return d, nil
	}
	if perShard {
		d.shares = plan.Shares()
	}
	cfg := coco.Config{Lipschitz: j.Lipschitz, Mu: j.Mu, MaxIterations: maxSweeps}
	if j.Denoiser.Name == "lipschitz" {
		cfg.SmoothOnly, cfg.Mu = true, 0 // any μ is for the method alone
	}

	groups := ceilDiv(len(d.shares), maxGroupShards)
	for i := range groups {
		members := ceilDiv(len(d.shares)-i, groups)
		each := ceilDiv(j.Window, members)
		window, err := coco.NewWindow(cfg, members*each, plan.Dim)
		if err != nil {
			return nil, err
		}
		d.groups = append(d.groups, &group{window: window, members: members, each: each})
	}
	return d, nil
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// Apply fails only if a gradient is too large to square.
func (d *denoiser) Apply(answers []optim.Answer, method optim.Method) error {
	if len(d.groups) == 0 || !oracle.KindFor(answers[0].Kind).Shape().Sampled {
		return nil
	}
	for _, a := range answers {
		shard, g := d.groupOf(a)
		if err := g.push(shard, a.Point, a.Gradient, d.shares[shard]); err != nil {
			return err
		}
	}

	for i := range answers {
		a := &answers[i]
		shard, g := d.groupOf(*a)
		if g.changed {
			d.solve(g)
		}
		d.raw += vec.Dot(a.Gradient, a.Gradient)
		if !g.ready {
			continue
		}

		if d.atCurrent {
			a.Point = method.Ask()[0].Point
			d.result = g.window.GradientAt(d.result, g.latest(shard), a.Point)
		} else {
			d.result = g.window.Gradient(d.result, g.latest(shard))
		}
		d.change += vec.SquaredDistance(d.result, a.Gradient)
		a.Gradient, d.result = d.result, a.Gradient
	}
	return nil
}

func (d *denoiser) groupOf(a optim.Answer) (shard int, g *group) {
	shard = max(a.Shard, 0)
	return shard, d.groups[shard%len(d.groups)]
}

// solve denoises a group's window, if every member has the same number of entries in it.
func (d *denoiser) solve(g *group) {
	g.changed, g.ready = false, g.even()
	if !g.ready {
		return
	}
	d.solves++
	if !g.window.Solve().Converged {
		d.capped++
	}
}

func (d *denoiser) State() state.Fields {
	fields := state.Fields{&d.solves, &d.capped, &d.raw, &d.change}
	for _, g := range d.groups {
		fields = append(fields, g.window, &g.owners)
	}
	return fields
}

func (d *denoiser) Counters() []optim.Metric {
	return []optim.Metric{
		{Name: DenoiserSolves, Value: float64(d.solves)},
		{Name: DenoiserCapped, Value: float64(d.capped)},
		{Name: DenoiserRaw, Value: d.raw},
		{Name: DenoiserChange, Value: d.change},
	}
}

// push adds a shard's entry, and removes its oldest one if it has too many.
func (g *group) push(shard int, point, gradient []float64, weight float64) error {
	if g.count(shard) == g.each {
		oldest := slices.Index(g.owners, shard)
		g.window.Remove(oldest)
		g.owners = slices.Delete(g.owners, oldest, oldest+1)
	}
	if err := g.window.Push(point, gradient, weight); err != nil {
		return err
	}
	g.owners, g.changed = append(g.owners, shard), true
	return nil
}

func (g *group) count(shard int) (n int) {
	for _, owner := range g.owners {
		if owner == shard {
			n++
		}
	}
	return n
}

// even reports whether every member has the same number of entries.
func (g *group) even() bool {
	if len(g.owners) == g.members*g.each {
		return true
	}
	return !slices.ContainsFunc(g.owners, func(shard int) bool { return g.count(shard)*g.members != len(g.owners) })
}

// latest returns the index in the window of a shard's newest entry.
func (g *group) latest(shard int) int {
	k := len(g.owners) - 1
	for g.owners[k] != shard {
		k--
	}
	return k
}
