package runfolder

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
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
	micro := func(seconds float64) string { return Number(math.Round(seconds*1e6) / 1e6).Cell() }
	for _, s := range spans {
		rows = append(rows, []string{s.Event, s.Who, micro(s.Start), micro(s.End), micro(s.Busy), strconv.Itoa(s.Round)})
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
		} else if !(0 <= x[0] && x[0] <= x[1] && x[1] < 1e12) {
			return nil, fmt.Errorf("%s:%d: the start and the end are no span of time", f.Path(TimelineFile), r.line)
		}
		spans = append(spans, Span{r.cells[0], r.cells[1], x[0], x[1], x[2], int(x[3])})
	}
	return spans, nil
}

// CompareIDs orders those of processes, with w2 before w10.
func CompareIDs(a, b string) int { return cmp.Or(cmp.Compare(len(a), len(b)), cmp.Compare(a, b)) }
