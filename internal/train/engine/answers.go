package engine

import (
	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/internal/train/oracle"
	"github.com/cocops/cocops/optim"
)

// perShard reports whether a method asks each shard at its own point.
func perShard(queries []optim.Query) bool { return queries[0].Shard != optim.Whole }

// taskKinds has the kind of task that answers each kind of query.
var taskKinds = [...]oracle.Kind{
	optim.Minibatch: oracle.Gradient, optim.Exact: oracle.ValueAndGradient, optim.SecondOrder: oracle.SecondOrder,
	optim.Part: oracle.PartGradient, optim.Weighted: oracle.WeightedGradient, optim.Proximal: oracle.Proximal,
}

// answersFrom turns results into answers about the smooth part of the objective: one for each
// result, or one for them all.
func (e *Engine) answersFrom(queries []optim.Query, results []oracle.Result) []optim.Answer {
	count, each := 1, len(results)
	if perShard(queries) {
		count, each = len(results), 1
	}
	for len(e.answers) < count {
		e.answers = append(e.answers, optim.Answer{Gradient: make([]float64, e.plan.Dim)})
	}
	for i := range count {
		own, answer := results[i*each:(i+1)*each], &e.answers[i]
		task := e.training.slots[own[0].Shard].task
		*answer = optim.Answer{Query: queries[task.Shard%len(queries)], Gradient: answer.Gradient}
		if answer.Point = task.Point; answer.Kind == optim.Proximal { // the point may be an old one
			answer.Solution = own[0].Gradient
			continue
		}
		answer.Value = e.mean(own, answer.Gradient)
		copy(answer.Gradient, e.merged)
		if answer.Spread {
			answer.Variance = e.variance(own, answer.Gradient)
		}
		if e.plan.Job.Stale() { // one shard stands for all, so a large one must count for more
			vec.Scale(answer.Gradient, float64(len(e.shares))*e.shares[task.Shard])
		}
		e.penalty.AddGradient(answer.Gradient, task.Point)
		if answer.Kind == optim.Exact || answer.Kind == optim.SecondOrder {
			answer.Value += e.penalty.Smooth(task.Point)
		}
		if answer.Kind == optim.SecondOrder {
			answer.Hessian = e.hessian(own)
		}
	}
	return e.answers[:count]
}

// weigh calls add with each result and its shard's share among them all, in the order of the shards.
func (e *Engine) weigh(results []oracle.Result, add func(r oracle.Result, weight float64)) {
	total := 0.0
	for _, r := range results {
		total += e.shares[r.Shard]
	}
	for _, r := range results {
		add(r, e.shares[r.Shard]/total)
	}
}

// mean sets gradient to that of some results, unless it is nil, and returns their value.
func (e *Engine) mean(results []oracle.Result, gradient []float64) (value float64) {
	clear(gradient)
	e.weigh(results, func(r oracle.Result, weight float64) {
		value += float64(weight * r.Value)
		r.AddTo(gradient, weight)
	})
	return value
}

// variance estimates that of the mean of some gradients from how they differ. It is too large where
// the shards' data differ too.
func (e *Engine) variance(results []oracle.Result, mean []float64) (sum float64) {
	own := make([]float64, len(mean))
	e.weigh(results, func(r oracle.Result, weight float64) {
		clear(own)
		r.AddTo(own, 1)
		sum += float64(weight * weight * vec.SquaredDistance(own, mean))
	})
	return sum * float64(len(results)) / float64(max(1, len(results)-1))
}

func (e *Engine) hessian(results []oracle.Result) []float64 {
	sum := make([]float64, e.plan.Dim*e.plan.Dim)
	e.weigh(results, func(r oracle.Result, weight float64) { vec.AddScaled(sum, weight, r.Hessian) })
	e.penalty.AddHessian(sum, e.plan.Dim)
	return sum
}
