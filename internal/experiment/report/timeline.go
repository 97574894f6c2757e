package report

import (
	"fmt"
	"slices"

	"github.com/cocops/cocops/internal/experiment/chart"
	"github.com/cocops/cocops/internal/experiment/runfolder"
	"github.com/cocops/cocops/internal/train/coordinator"
	"github.com/cocops/cocops/internal/train/scenario"
)

const maxLanes = 40

// looks has each event's name in the legend, and its colour.
var looks = map[string]chart.Span{
	coordinator.Work:     {Kind: "working (height: share of the time)", Style: 0},
	coordinator.First:    {Kind: "leading", Style: 2},
	scenario.Freeze:      {Kind: "frozen", Style: 3},
	coordinator.Election: {Kind: "being elected", Style: 4},
	scenario.Cut:         {Kind: "cut off", Style: 5},
	scenario.Kill:        {Kind: "dead", Style: 6},
}

// timeline draws who led, who worked and which faults hit them, or returns nil if nothing is recorded.
func timeline(title string, events []runfolder.Span, s *runfolder.Summary) *chart.Figure {
	var spans []chart.Span
	var servers, workers []string
	add := func(event, who string, start, end, fill float64) {
		if span, known := looks[event]; known {
			span.Lane, span.Fill = who, fill
			span.Start, span.End = start, end
			spans = append(spans, span)
		}
	}
	for i, e := range events {
		fill := 1.0
		if e.Event == coordinator.Work && e.End > e.Start && e.Busy >= 0 {
			fill = e.Busy / (e.End - e.Start)
		}
		if e.Event != coordinator.First {
			add(e.Event, e.Who, e.Start, e.End, fill)
		}
		leads := e.Event == coordinator.First || e.Event == coordinator.Election
		if end := float64(s.Seconds); leads && end >= e.End {
			// A server leads until the next election starts.
			isElection := func(e runfolder.Span) bool { return e.Event == coordinator.Election }
			if next := slices.IndexFunc(events[i+1:], isElection); next >= 0 {
				end = max(e.End, events[i+1+next].Start)
			}
			add(coordinator.First, e.Who, e.End, end, 1)
		}
		if leads || scenario.IndexOf(e.Who, scenario.ServerID, maxLanes) >= 0 {
			servers = append(servers, e.Who)
		} else {
			workers = append(workers, e.Who)
		}
	}
	if len(spans) == 0 {
		return nil
	}

	servers = slices.Compact(slices.SortedFunc(slices.Values(servers), runfolder.CompareIDs))
	workers = slices.Compact(slices.SortedFunc(slices.Values(workers), runfolder.CompareIDs))
	workers = workers[:min(len(workers), maxLanes)]
	if len(workers) < len(s.Workers) {
		title += fmt.Sprintf(", with %d of %d workers", len(workers), len(s.Workers))
	}
	return chart.Timeline(title, clock(s), append(servers, workers...), spans)
}
