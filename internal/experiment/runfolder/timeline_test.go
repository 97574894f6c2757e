package runfolder

import (
	"slices"
	"testing"
	"time"

	"github.com/cocops/cocops/internal/train/coordinator"
	"github.com/cocops/cocops/internal/train/scenario"
)

func TestElectionStartsAtTheFaultThatCausedIt(t *testing.T) {
	event := func(name, who string, start, end time.Duration) coordinator.Event {
		return coordinator.Event{Name: name, Who: who, Start: start * time.Second, End: end * time.Second}
	}
	got := timeline(&coordinator.Outcome{Seconds: 30, History: coordinator.History{Events: []coordinator.Event{
		event(coordinator.First, "s1", 0, 0),
		event(coordinator.Election, "s2", 2, 6),
		event(scenario.Kill, "w1", 3, 3),
		event(scenario.Kill, "s1", 4, 9),
		event(coordinator.Election, "s3", 12, 16),
		event(scenario.Freeze, "s1", 13, 14),
		event(scenario.Cut, "s2", 20, 21),
	}}})
	want := []Span{
		{Event: coordinator.First, Who: "s1"},
		{Event: scenario.Kill, Who: "w1", Start: 3, End: 30},
		{Event: coordinator.Election, Who: "s2", Start: 4, End: 6},
		{Event: scenario.Kill, Who: "s1", Start: 4, End: 9},
		// Nothing befell s2, the leader, during this one.
		{Event: coordinator.Election, Who: "s3", Start: 12, End: 16},
		{Event: scenario.Freeze, Who: "s1", Start: 13, End: 14},
		{Event: scenario.Cut, Who: "s2", Start: 20, End: 21},
	}
	if !slices.Equal(got, want) {
		t.Errorf("got  %v\nwant %v", got, want)
	}
}
