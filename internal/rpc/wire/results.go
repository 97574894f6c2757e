package wire

import (
	"time"

	"github.com/cocops/cocops/internal/train/coordinator"
	"github.com/cocops/cocops/internal/train/engine"
	"github.com/cocops/cocops/optim"
)

// NewHistory converts a history, or a part of one.
func NewHistory(h coordinator.History) *History {
	return &History{
		Checksums: h.Checksums, Order: h.Order,
		Points: each(h.Curve, func(p engine.Evaluation) *Point {
			return &Point{
				Round: uint64(p.Round), Gradients: uint64(p.Gradients), Seconds: p.Seconds, Objective: p.Objective, Distance: p.Distance, Weights: p.Weights,
				Metrics: each(p.Metrics, func(m optim.Metric) *Metric { return &Metric{Name: m.Name, Value: m.Value} }),
			}
		}),
		Events: each(h.Events, func(e coordinator.Event) *Event {
			return &Event{Name: e.Name, Who: e.Who, Start: int64(e.Start), End: int64(e.End), Shard: int64(e.Shard), Round: uint64(e.Round), Busy: int64(e.Busy)}
		}),
	}
}

// Native is the inverse of NewHistory.
func (h *History) Native() coordinator.History {
	return coordinator.History{
		Checksums: h.GetChecksums(), Order: h.GetOrder(),
		Curve: each(h.GetPoints(), func(p *Point) engine.Evaluation {
			return engine.Evaluation{
				Round: int(p.GetRound()), Gradients: int(p.GetGradients()), Seconds: p.GetSeconds(),
				Objective: p.GetObjective(), Distance: p.GetDistance(), Weights: p.GetWeights(),
				Metrics: each(p.GetMetrics(), func(m *Metric) optim.Metric { return optim.Metric{Name: m.GetName(), Value: m.GetValue()} }),
			}
		}),
		Events: each(h.GetEvents(), func(e *Event) coordinator.Event {
			return coordinator.Event{
				Name: e.GetName(), Who: e.GetWho(), Start: time.Duration(e.GetStart()), End: time.Duration(e.GetEnd()),
				Shard: int(e.GetShard()), Round: int(e.GetRound()), Busy: time.Duration(e.GetBusy()),
			}
		}),
	}
}

// NewUsage converts a usage.
func NewUsage(u *coordinator.Usage) *Usage {
	tally := func(t coordinator.Tally) *Usage_Tally {
		return &Usage_Tally{Count: t.Count, Sum: t.Sum, Squares: t.Squares}
	}
	return &Usage{
		Workers: each(u.Workers, func(w *coordinator.WorkerUsage) *Usage_Worker {
			return &Usage_Worker{Id: w.ID, Gradients: uint64(w.Gradients), BusyNanos: int64(w.Busy)}
		}),
		Dropped: uint64(u.Dropped), BytesOut: uint64(u.BytesOut), BytesIn: uint64(u.BytesIn), Events: uint64(u.Events),
		Compute: tally(u.Compute), Transit: tally(u.Transit), Update: tally(u.Update), Commit: tally(u.Commit),
	}
}

// Native is the inverse of NewUsage.
func (u *Usage) Native() *coordinator.Usage {
	tally := func(t *Usage_Tally) coordinator.Tally {
		return coordinator.Tally{Count: t.GetCount(), Sum: t.GetSum(), Squares: t.GetSquares()}
	}
	return &coordinator.Usage{
		Workers: each(u.GetWorkers(), func(w *Usage_Worker) *coordinator.WorkerUsage {
			return &coordinator.WorkerUsage{ID: w.GetId(), Gradients: int(w.GetGradients()), Busy: time.Duration(w.GetBusyNanos())}
		}),
		Dropped: int(u.GetDropped()), BytesOut: int(u.GetBytesOut()), BytesIn: int(u.GetBytesIn()), Events: int(u.GetEvents()),
		Compute: tally(u.GetCompute()), Transit: tally(u.GetTransit()), Update: tally(u.GetUpdate()), Commit: tally(u.GetCommit()),
	}
}

// NewOutcome converts what comes with the end of a run.
func NewOutcome(weights []float64, stats engine.Stats, usage *Usage) *Outcome {
	s, d := stats.Staleness, stats.Denoising
	return &Outcome{
		Weights: weights, Usage: usage,
		Staleness: &Staleness{Counts: Ints[uint64](s.Counts), Sum: uint64(s.Sum), Max: uint64(s.Max)},
		Denoising: &Denoising{Solves: uint64(d.Solves), Capped: uint64(d.Capped), Raw: d.Raw, Change: d.Change},
	}
}

// AddTo is the inverse of NewOutcome.
func (o *Outcome) AddTo(outcome *coordinator.Outcome) {
	s, d := o.GetStaleness(), o.GetDenoising()
	outcome.Weights, outcome.Usage = o.GetWeights(), o.GetUsage().Native()
	outcome.Stats = engine.Stats{
		Staleness: engine.Staleness{Counts: Ints[int](s.GetCounts()), Sum: int(s.GetSum()), Max: int(s.GetMax())},
		Denoising: engine.Denoising{Solves: int(d.GetSolves()), Capped: int(d.GetCapped()), Raw: d.GetRaw(), Change: d.GetChange()},
	}
}
