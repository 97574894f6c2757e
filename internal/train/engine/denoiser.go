package engine

import (
	"slices"

	"github.com/cocops/cocops/coco"
	"github.com/cocops/cocops/internal/base/state"
	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/optim"
)

const (
	// maxGroupShards is the most shards that share a window. The solver's cost sets it.
	maxGroupShards = 32
	// maxSweeps bounds the time of a round. A solve that it cuts short is still close.
	maxSweeps = 500
)

// denoiser sits between the answers and the method.
//
// Where shards answer at their own points, they share windows, weighted by their sizes. Each keeps
// the same number of entries, and nothing is denoised until they do: only then does the denoiser
// preserve the weighted sum of their gradients, and with it the solution. Answers about the whole
// objective are the case of a single shard.
type denoiser struct {
	groups []*group // shard i is in group i mod len(groups); none if there is no denoising
	shares []float64
	counts Denoising
	result []float64 // scratch
}

type group struct {
	window  *coco.Window
	members int
	each    int   // entries for each member
	owners  []int // the shard of each entry

	changed, ready bool // within one update: it has new entries; it may denoise
}

func newDenoiser(plan *job.Plan, perShard bool) (*denoiser, error) {
	j, d := plan.Job, &denoiser{shares: []float64{1}}
	if !j.Denoises() {
		return d, nil
	}
	if perShard {
		d.shares = plan.Shares()
	}
	cfg := coco.Config{Lipschitz: j.Lipschitz, Mu: j.Mu, SmoothOnly: j.Denoiser.Name == "lipschitz", MaxIterations: maxSweeps}
	if cfg.SmoothOnly { // mu is then the method's alone
		cfg.Mu = 0
	}
	groups := ceilDiv(len(d.shares), maxGroupShards)
	for i := range groups {
		g := &group{members: ceilDiv(len(d.shares)-i, groups)}
		g.each = ceilDiv(j.Window, g.members)
		var err error
		if g.window, err = coco.NewWindow(cfg, g.members*g.each, plan.Dim); err != nil {
			return nil, err
		}
		d.groups = append(d.groups, g)
	}
	return d, nil
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// sampled reports whether a kind of query is answered from only some of the rows.
func sampled(kind optim.Kind) bool {
	return kind == optim.Minibatch || kind == optim.Weighted || kind == optim.Part
}

// apply replaces the minibatch gradients among the answers with denoised ones. If current is not
// nil, the answers are moved to that point.
func (d *denoiser) apply(answers []optim.Answer, current []float64) error {
	if len(d.groups) == 0 || !sampled(answers[0].Kind) {
		return nil
	}
	for _, a := range answers {
		shard := max(a.Shard, 0)
		g := d.groups[shard%len(d.groups)]
		if g.count(shard) == g.each {
			oldest := slices.Index(g.owners, shard)
			g.window.Remove(oldest)
			g.owners = slices.Delete(g.owners, oldest, oldest+1)
		}
		if err := g.window.Push(a.Point, a.Gradient, d.shares[shard]); err != nil {
			return err
		}
		g.owners, g.changed = append(g.owners, shard), true
	}
	for i := range answers {
		a := &answers[i]
		shard := max(a.Shard, 0)
		g := d.groups[shard%len(d.groups)]
		if g.changed {
			if g.changed, g.ready = false, g.even(); g.ready {
				d.solve(g)
			}
		}
		d.counts.Raw += vec.Dot(a.Gradient, a.Gradient)
		switch {
		case !g.ready:
			continue
		case current != nil:
			d.result, a.Point = g.window.GradientAt(d.result, g.latest(shard), current), current
		default:
			d.result = g.window.Gradient(d.result, g.latest(shard))
		}
		d.counts.Change += vec.SquaredDistance(d.result, a.Gradient)
		a.Gradient, d.result = d.result, a.Gradient
	}
	return nil
}

func (d *denoiser) solve(g *group) {
	d.counts.Solves++
	if !g.window.Solve().Converged {
		d.counts.Capped++
	}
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
	return len(g.owners) == g.members*g.each ||
		!slices.ContainsFunc(g.owners, func(shard int) bool { return g.count(shard)*g.members != len(g.owners) })
}

func (g *group) latest(shard int) int {
	k := len(g.owners) - 1
	for g.owners[k] != shard {
		k--
	}
	return k
}

func (d *denoiser) fields() state.Fields {
	fields := state.Fields{&d.counts.Solves, &d.counts.Capped, &d.counts.Raw, &d.counts.Change}
	for _, g := range d.groups {
		fields = append(fields, g.window, &g.owners)
	}
	return fields
}
