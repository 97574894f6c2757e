package job

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/cocops/cocops/internal/base/suggest"
	"github.com/cocops/cocops/optim"
)

// Pair chooses the batch, the denoiser and μ that the method and the problem call for, where they
// were not given. It refuses a job whose parts cannot work together, and names methods that can.
func (p *Plan) Pair(o Outline) error {
	original := *p.Job
	err := p.pair(o)
	if err == nil {
		return nil
	}
	var able []string
	for _, name := range MethodNames() {
		j, trial := original, *p
		if j.Optimizer, trial.Job = name, &j; trial.pair(o) == nil {
			able = append(able, name)
		}
	}
	// Those most like it come first: it may have been chosen for what they share.
	own := original.Method()
	unlike := func(name string) int {
		m := methods[slices.Index(MethodNames(), name)]
		return bits.OnesCount(uint(m.needs^own.needs)) + 4*max(int(m.gradients-own.gradients), int(own.gradients-m.gradients)) + min(1, m.shardVectors^own.shardVectors)
	}
	if slices.SortStableFunc(able, func(a, b string) int { return unlike(a) - unlike(b) }); len(able) == 0 {
		return err
	}
	return fmt.Errorf("%w; --optimizer %s would work", err, suggest.List(able[:min(len(able), 4)], "or"))
}

// Allows is Pair for a plan that has been through it: it changes nothing, and only refuses.
func (p *Plan) Allows(o Outline) error {
	j, trial := *p.Job, *p
	trial.Job = &j
	return trial.pair(o)
}

func (p *Plan) pair(o Outline) error {
	j, m := p.Job, p.Job.Method()
	if j.Schedule.Name == backtracking && slices.Contains(m.schedules, backtracking) {
		m.Name, m.gradients, m.denoises, m.needs = m.Name+" with backtracking", exactOnly, false, m.needs|Smooth
	}
	if !j.Given("batch") && m.gradients != sampled {
		j.Batch = Full
	} else if !j.Given("batch") && m.needs&LeastSquares != 0 {
		j.Batch = 1 // an update is then a projection
	}
	if !j.Given("mu") && m.needs&StronglyConvex != 0 {
		j.Mu = o.Mu
	}
	if o.Traits&Convex != 0 && j.Mu > 0 {
		o.Traits |= StronglyConvex
	}
	if j.Given("lipschitz") {
		o.Traits |= KnownL
	}
	if !j.Given("denoiser") {
		j.Denoiser.Name = j.defaultDenoiser(m, o.Traits)
	}
	return cmp.Or(j.checkProblem(m, o), j.checkGradients(m, o.Traits), j.checkOptions(m), j.checkSync(), p.checkSlowDowns(), p.checkSize())
}

// exactGradients reports whether every update gets the true gradient.
func (j *Job) exactGradients() bool {
	return (j.Batch == Full || j.Data == "" && !j.External()) && j.Noise == 0 && j.Sync.Name == BSP
}

func (j *Job) defaultDenoiser(m Method, t Traits) string {
	switch {
	case !m.denoises || m.onRequest || t.lacking(Smooth|KnownL) != "" || m.gradients != sampled && j.exactGradients():
		return "none"
	case t&Convex == 0 || j.External() && j.Mu == 0: // nothing is known of the user's own loss
		return "lipschitz"
	}
	return "coco"
}

func (j *Job) checkProblem(m Method, o Outline) error {
	if need := o.Traits.lacking(m.needs); need != "" {
		return j.Errorf("optimizer", "%s cannot run on %s, since it needs %s", m.Name, j.Problem, need)
	}
	for _, term := range o.Terms {
		switch {
		case m.penalties == noPenalty:
			return j.Errorf("optimizer", "%s has no proximal step, so it cannot take %s", m.Name, term.Name)
		case m.penalties == separable && !optim.Separable(term.Penalty):
			return j.Errorf("optimizer", "%s treats each weight on its own, and %s ties them together", m.Name, term.Name)
		case j.Topology != star && slices.Contains(m.fields, "topology"):
			return j.Errorf("topology", "only a star has a centre to apply %s", term.Name)
		}
	}
	return nil
}

func (j *Job) checkGradients(m Method, t Traits) error {
	switch hasRows := j.Data != "" || j.External(); {
	case m.gradients >= fullBatch && j.Batch != Full && hasRows:
		return j.Errorf("batch", "%s needs full batches", m.Name)
	case m.gradients == exactOnly && j.Noise > 0 && !j.External():
		return j.Errorf("noise", "%s needs exact gradients", m.Name)
	case !j.Denoises():
		return nil
	case !m.denoises:
		return j.Errorf("denoiser", "%s takes no gradients that could be denoised, so it needs --denoiser none", m.Name)
	case t&Smooth == 0:
		return j.Errorf("denoiser", "it needs a smooth loss, and %s is not; %s would work with --denoiser none", j.Problem, m.Name)
	case t&KnownL == 0:
		return j.Errorf("denoiser", "it needs L, which cannot be computed for %s; %s would work with --lipschitz, or with --denoiser none", j.Problem, m.Name)
	case t&Convex == 0 && j.Denoiser.Name == "coco":
		return j.Errorf("denoiser", "coco needs a convex loss, and %s is not; %s would work with --denoiser lipschitz", j.Problem, m.Name)
	}
	return nil
}

// maxCompleteShards bounds a graph whose edges grow with the square of its shards.
const maxCompleteShards = 1024

func (j *Job) checkOptions(m Method) error {
	only := func(first string, rest []string) string { return suggest.List(append([]string{first}, rest...), "or") }
	switch {
	case j.Schedule.Name != "constant" && !slices.Contains(m.schedules, j.Schedule.Name):
		return j.Errorf("schedule", "%s takes only %s", m.Name, only("constant", m.schedules))
	case j.Restart.Name != "none" && !slices.Contains(m.restarts, j.Restart.Name):
		return j.Errorf("restart", "%s takes only %s", m.Name, only("none", m.restarts))
	case j.Topology != star && !slices.Contains(m.fields, "topology"):
		return j.Errorf("topology", "%s runs only on a star", m.Name)
	case j.Topology == "complete" && j.Shards > maxCompleteShards:
		return j.Errorf("topology", "a complete graph may have at most %d shards", maxCompleteShards)
	case j.Average.Name == "weighted" && (j.Schedule.Name == plateau || j.Schedule.Name == backtracking):
		return j.Errorf("average", "weights must be known in advance, and %s finds its steps as it goes; use uniform or tail", j.Schedule.Name)
	}
	return nil
}

func (p *Plan) checkSlowDowns() error {
	if j := p.Job; j.slowDowns() > 0 && p.estimatesNoise() && j.ResultsPerUpdate() < 2 {
		return j.Errorf("restart", "the noise of minibatches is estimated from how shards differ, which takes two of them in a round; add shards, or use --batch full with --noise")
	}
	return nil
}

// maxStateBytes bounds what one engine holds.
const maxStateBytes = 4 << 30

func (p *Plan) checkSize() error {
	m, bytes := p.Job.Method(), p.StateBytes()
	if m.needs&Hessian != 0 && p.Dim*p.Dim > MaxDim {
		return p.Job.Errorf("optimizer", "%s's Hessian of %d weights is too large; the limit is %d", m.Name, p.Dim, int(math.Sqrt(MaxDim)))
	}
	if m.solves && 2*p.Dim > MaxDim {
		return p.Job.Errorf("optimizer", "%s's tasks for %d weights would not fit in a message; the limit is %d weights", m.Name, p.Dim, MaxDim/2)
	}
	if bytes <= maxStateBytes {
		return nil
	}
	advice := "lower --shards or --window, or use --denoiser none"
	if m.table != nil {
		_, what := m.table(p)
		advice = fmt.Sprintf("%s needs them for %s", m.Name, what)
	}
	return fmt.Errorf("a server would hold %d vectors of %d weights, %.1f GiB, and the limit is %d GiB; %s",
		bytes/8/p.Dim, p.Dim, float64(bytes)/(1<<30), maxStateBytes>>30, advice)
}

// StateBytes returns about how much one engine holds, with a round's results.
func (p *Plan) StateBytes() int {
	j, method := p.Job, p.Job.Method()
	vectors := method.vectors + (1+method.shardVectors)*j.Shards
	if method.table != nil {
		more, _ := method.table(p)
		vectors += more
	}
	if j.Stale() {
		vectors += j.Shards // the points of their tasks
	}
	if j.Denoises() {
		vectors += 2 * (j.Window + min(1, method.shardVectors)*j.Shards)
	}
	return 8 * p.Dim * min(vectors, 1<<35)
}
