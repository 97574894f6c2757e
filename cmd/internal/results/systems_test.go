package results

import (
	"slices"
	"testing"
	"time"

	"github.com/cocops/cocops/internal/job"
	"github.com/cocops/cocops/internal/lead"
	"github.com/cocops/cocops/internal/record"
)

func TestElectionStartsAtTheFaultThatCausedIt(t *testing.T) {
	event := func(name, who string, start, end time.Duration) lead.Event {
		return lead.Event{Name: name, Who: who, Start: start * time.Second, End: end * time.Second}
	}
	got := timeline(&lead.Outcome{Seconds: 30, History: lead.History{Events: []lead.Event{
		event(lead.First, "s1", 0, 0),
		event(lead.Election, "s2", 2, 6),
		event(job.Kill, "w1", 3, 3),
		event(job.Kill, "s1", 4, 9),
		event(lead.Election, "s3", 12, 16),
		event(job.Freeze, "s1", 13, 14),
		event(job.Cut, "s2", 20, 21),
	}}})
	want := []record.Span{
		{Event: lead.First, Who: "s1"},
		{Event: job.Kill, Who: "w1", Start: 3, End: 30},
		{Event: lead.Election, Who: "s2", Start: 4, End: 6},
		{Event: job.Kill, Who: "s1", Start: 4, End: 9},
		// Nothing befell s2, the leader, during this one.
		{Event: lead.Election, Who: "s3", Start: 12, End: 16},
		{Event: job.Freeze, Who: "s1", Start: 13, End: 14},
		{Event: job.Cut, Who: "s2", Start: 20, End: 21},
	}
	if !slices.Equal(got, want) {
		t.Errorf("got  %v\nwant %v", got, want)
	}
}
