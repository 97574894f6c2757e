package runfolder

import (
	"cmp"
	"math"
	"slices"

	"github.com/cocops/cocops/internal/train/coordinator"
	"github.com/cocops/cocops/internal/train/engine"
	"github.com/cocops/cocops/internal/train/scenario"
)

// addSystems fills in what a run's end tells of staleness, time and bytes.
func addSystems(s *Summary, o *coordinator.Outcome) {
	if counters := o.Stats.Counters; counters[engine.DenoiserSolves] > 0 {
		s.Denoiser = &Denoiser{
			Solves: int(counters[engine.DenoiserSolves]),
			Capped: int(counters[engine.DenoiserCapped]),
			Change: Number(math.Sqrt(counters[engine.DenoiserChange] / counters[engine.DenoiserRaw])),
		}
	}
	s.Staleness = staleness(o.Stats.Staleness)
	u := o.Usage
	if u == nil {
		return
	}
	s.DroppedResults, s.BytesToWorkers, s.BytesFromWorkers = &u.Dropped, &u.BytesOut, &u.BytesIn
	for _, w := range u.Workers {
		busy := w.Busy.Seconds()
		s.Workers = append(s.Workers, Worker{ID: w.ID, Gradients: w.Gradients, BusySeconds: busy, IdleSeconds: max(0, o.Seconds-busy)})
	}
	slices.SortFunc(s.Workers, func(a, b Worker) int { return CompareIDs(a.ID, b.ID) })
	s.Timing = &Timing{
		Compute: Number(u.Compute.Mean()), ComputeDeviation: Number(u.Compute.Deviation()),
		Transit: Number(u.Transit.Mean()), Update: Number(u.Update.Mean()), Commit: Number(u.Commit.Mean()),
	}
}

// timeline returns the events that every run records, in order of their starts.
func timeline(o *coordinator.Outcome) (spans []Span) {
	for _, e := range o.Events {
		span := Span{Event: e.Name, Who: e.Who, Start: e.Start.Seconds(), End: e.End.Seconds(), Busy: e.Busy.Seconds(), Round: e.Round}
		switch e.Name {
		case scenario.Kill, scenario.Freeze, scenario.Cut:
			if e.End == e.Start || span.End > o.Seconds { // it lasted
				span.End = max(span.Start, o.Seconds)
			}
			fallthrough
		case coordinator.First, coordinator.Election, coordinator.Work:
			spans = append(spans, span)
		}
	}
	slices.SortStableFunc(spans, func(a, b Span) int { return cmp.Compare(a.Start, b.Start) })
	return fromTheirFaults(spans)
}

// fromTheirFaults moves the start of each election up to the fault that caused it, where that is
// known. A new leader can only date it from the last commit.
func fromTheirFaults(spans []Span) []Span {
	leader := ""
	for i, span := range spans {
		if span.Event != coordinator.First && span.Event != coordinator.Election {
			continue
		}
		if at := slices.IndexFunc(spans, func(fault Span) bool {
			return fault.Who == leader && fault.Event != coordinator.Election && span.Start < fault.Start && fault.Start < span.End
		}); at >= 0 {
			spans[i].Start = spans[at].Start
		}
		leader = span.Who
	}
	slices.SortStableFunc(spans, func(a, b Span) int { return cmp.Compare(a.Start, b.Start) })
	return spans
}

func staleness(s engine.Staleness) *Staleness {
	total := 0
	for _, count := range s.Counts {
		total += count
	}
	if total == 0 {
		return nil
	}
	quantile := func(share float64) (value int) {
		for seen := s.Counts[0]; float64(seen) < share*float64(total); seen += s.Counts[value] {
			value++
		}
		return value
	}
	return &Staleness{Mean: float64(s.Sum) / float64(total), Median: quantile(0.5), P95: quantile(0.95), Max: s.Max, Counts: s.Counts}
}
