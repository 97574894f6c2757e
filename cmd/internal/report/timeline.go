package report

import (
	"fmt"
	"slices"

	"github.com/cocops/cocops/cmd/internal/chart"
	"github.com/cocops/cocops/internal/job"
	"github.com/cocops/cocops/internal/lead"
	"github.com/cocops/cocops/internal/record"
)

const maxLanes = 40

// looks has each event's name in the legend, and its colour.
var looks = map[string]chart.Span{
	lead.Work:     {Kind: "working (height: share of the time)", Style: 0},
	lead.First:    {Kind: "leading", Style: 2},
	job.Freeze:    {Kind: "frozen", Style: 3},
	lead.Election: {Kind: "being elected", Style: 4},
	job.Cut:       {Kind: "cut off", Style: 5},
	job.Kill:      {Kind: "dead", Style: 6},
}

// timeline draws who led, who worked and what befell them, or returns nil if nothing is recorded.
func timeline(title string, events []record.Span, s *record.Summary) *chart.Figure {
	var spans []chart.Span
	var servers, workers []string
	add := func(event, who string, start, end, fill float64) {
		if span, known := looks[event]; known {
			span.Lane, span.Start, span.End, span.Fill = who, start, end, fill
			spans = append(spans, span)
		}
	}
	for i, e := range events {
		fill := 1.0
		if e.Event == lead.Work && e.End > e.Start && e.Busy >= 0 {
			fill = e.Busy / (e.End - e.Start)
		}
		if e.Event != lead.First {
			add(e.Event, e.Who, e.Start, e.End, fill)
		}
		leads := e.Event == lead.First || e.Event == lead.Election
		if end := float64(s.Seconds); leads && end >= e.End {
			if next := slices.IndexFunc(events[i+1:], func(e record.Span) bool { return e.Event == lead.Election }); next >= 0 {
				end = max(e.End, events[i+1+next].Start)
			}
			add(lead.First, e.Who, e.End, end, 1)
		}
		if leads || job.IndexOf(e.Who, job.ServerID, maxLanes) >= 0 {
			servers = append(servers, e.Who)
		} else {
			workers = append(workers, e.Who)
		}
	}
	if len(spans) == 0 {
		return nil
	}
	servers, workers = slices.Compact(slices.SortedFunc(slices.Values(servers), record.CompareIDs)), slices.Compact(slices.SortedFunc(slices.Values(workers), record.CompareIDs))
	if workers = workers[:min(len(workers), maxLanes)]; len(workers) < len(s.Workers) {
		title += fmt.Sprintf(", with %d of %d workers", len(workers), len(s.Workers))
	}
	return chart.Timeline(title, clock(s), append(servers, workers...), spans)
}
