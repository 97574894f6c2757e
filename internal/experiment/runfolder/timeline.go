package runfolder

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cocops/cocops/internal/train/coordinator"
	"github.com/cocops/cocops/internal/train/scenario"
)

// Span is a row of timeline.csv. Its times are seconds on the job's clock.
type Span struct {
	Event, Who       string
	Start, End, Busy float64
	Round            int
}

var timelineColumns = []string{"event", "who", "start", "end", "busy", "round"}

// WriteTimeline writes timeline.csv.
func (f Folder) WriteTimeline(spans []Span) error {
	rows := [][]string{timelineColumns}
	cell := func(seconds float64) string { return Number(roundToMicroseconds(seconds)).Cell() }
	for _, s := range spans {
		rows = append(rows, []string{s.Event, s.Who, cell(s.Start), cell(s.End), cell(s.Busy), strconv.Itoa(s.Round)})
	}
	return f.WriteCSV(TimelineFile, rows)
}

// ReadTimeline reads timeline.csv.
func (f Folder) ReadTimeline() (spans []Span, err error) {
	headings, rows, err := f.readCSV(TimelineFile)
	if err != nil {
		return nil, err
	}
	if !slices.Equal(headings, timelineColumns) {
		return nil, fmt.Errorf("%s: its columns must be %s", f.Path(TimelineFile), strings.Join(timelineColumns, ","))
	}
	for _, r := range rows {
		x, err := r.numbers(f.Path(TimelineFile), 2)
		if err != nil {
			return nil, err
		}
		span := Span{Event: r.cells[0], Who: r.cells[1], Start: x[0], End: x[1], Busy: x[2], Round: int(x[3])}
		valid := 0 <= span.Start && span.Start <= span.End && span.End < 1e12
		if !valid {
			return nil, fmt.Errorf("%s:%d: the start and the end do not form a span of time",
				f.Path(TimelineFile), r.line)
		}
		spans = append(spans, span)
	}
	return spans, nil
}

// CompareIDs orders process IDs so that w2 comes before w10.
func CompareIDs(a, b string) int { return cmp.Or(cmp.Compare(len(a), len(b)), cmp.Compare(a, b)) }

// timeline returns a run's leaders, work and faults as spans, sorted by their start.
func timeline(o *coordinator.Outcome) (spans []Span) {
	for _, e := range o.Events {
		span := Span{
			Event: e.Name, Who: e.Who, Round: e.Round,
			Start: e.Start.Seconds(), End: e.End.Seconds(), Busy: e.Busy.Seconds(),
		}
		switch e.Name {
		case scenario.Kill, scenario.Freeze, scenario.Cut:
			if e.End == e.Start || span.End > o.Seconds { // the fault lasted to the end of the run
				span.End = max(span.Start, o.Seconds)
			}
			fallthrough
		case coordinator.First, coordinator.Election, coordinator.Work:
			spans = append(spans, span)
		}
	}
	slices.SortStableFunc(spans, func(a, b Span) int { return cmp.Compare(a.Start, b.Start) })
	return startElectionsAtFaults(spans)
}

// startElectionsAtFaults moves the start of each election forward to the old leader's fault, if one
// was recorded. The new leader can only date an election from the last commit, which is too early.
func startElectionsAtFaults(spans []Span) []Span {
	leader := ""
	for i, span := range spans {
		if span.Event != coordinator.First && span.Event != coordinator.Election {
			continue
		}
		at := slices.IndexFunc(spans, func(fault Span) bool {
			hitLeader := fault.Who == leader && fault.Event != coordinator.Election
			duringElection := span.Start < fault.Start && fault.Start < span.End
			return hitLeader && duringElection
		})
		if at >= 0 {
			spans[i].Start = spans[at].Start
		}
		leader = span.Who
	}
	slices.SortStableFunc(spans, func(a, b Span) int { return cmp.Compare(a.Start, b.Start) })
	return spans
}
