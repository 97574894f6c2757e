package wire

import (
	"github.com/cocops/cocops/internal/engine"
	"github.com/cocops/cocops/internal/oracle"
	"github.com/cocops/cocops/optim"
)

// The conversions share vectors and do not copy them.

// NewTask converts a task of the given job.
func NewTask(jobNumber uint64, t oracle.Task) *Task {
	return &Task{JobNumber: jobNumber, Shard: uint32(t.Shard), Id: uint64(t.ID), Sequence: uint64(t.Sequence), Kind: Task_Kind(t.Kind), Point: t.Point}
}

// Native is the inverse of NewTask.
func (t *Task) Native() oracle.Task {
	return oracle.Task{Shard: int(t.GetShard()), ID: int(t.GetId()), Sequence: int(t.GetSequence()), Kind: oracle.Kind(t.GetKind()), Point: t.GetPoint()}
}

// NewResult converts a result of the given job.
func NewResult(jobNumber uint64, r oracle.Result) *Result {
	return &Result{JobNumber: jobNumber, Shard: uint32(r.Shard), Id: uint64(r.ID), Value: r.Value, Gradient: r.Gradient}
}

// Native is the inverse of NewResult.
func (r *Result) Native() oracle.Result {
	return oracle.Result{Shard: int(r.GetShard()), ID: int(r.GetId()), Value: r.GetValue(), Gradient: r.GetGradient()}
}

// NewPoint converts a curve point.
func NewPoint(p engine.Point) *Point {
	point := &Point{
		Round: uint64(p.Round), Gradients: uint64(p.Gradients), Seconds: p.Seconds, Objective: p.Objective, Distance: p.Distance, Weights: p.Weights,
	}
	for _, m := range p.Metrics {
		point.Metrics = append(point.Metrics, &Metric{Name: m.Name, Value: m.Value})
	}
	return point
}

// Native is the inverse of NewPoint.
func (p *Point) Native() engine.Point {
	point := engine.Point{
		Round: int(p.GetRound()), Gradients: int(p.GetGradients()), Seconds: p.GetSeconds(),
		Objective: p.GetObjective(), Distance: p.GetDistance(), Weights: p.GetWeights(),
	}
	for _, m := range p.GetMetrics() {
		point.Metrics = append(point.Metrics, optim.Metric{Name: m.GetName(), Value: m.GetValue()})
	}
	return point
}

// Shards converts a list of shards, either way.
func Shards[To, From int | uint32](shards []From) []To {
	converted := make([]To, len(shards))
	for i, shard := range shards {
		converted[i] = To(shard)
	}
	return converted
}
