package runfolder

import (
	"bufio"
	"encoding/json"
	"io"
	"maps"
	"slices"

	"github.com/cocops/cocops/internal/train/coordinator"
)

// traceEvent is one entry in the Trace Event format. Times are in microseconds.
type traceEvent struct {
	Name     string         `json:"name"`
	Phase    string         `json:"ph"`
	Time     float64        `json:"ts"`
	Duration *float64       `json:"dur,omitempty"`
	Process  int            `json:"pid"`
	Thread   int            `json:"tid"`
	Args     map[string]any `json:"args"`
}

// traceGroups are the groups of tracks, which a viewer draws as processes. Faults have a group of
// their own, because the spans on one track must nest.
var traceGroups = []string{"servers", "workers", "faults"}

// traceGroup returns the position of an event's group in traceGroups, counting from 1.
func traceGroup(e coordinator.Event) int {
	switch {
	case e.Name == "commit" || e.Name == coordinator.Election:
		return 1
	case e.Shard >= 0:
		return 2
	}
	return 3
}

// WriteTrace writes a timeline that Perfetto and chrome://tracing open, with a track for each process.
func WriteTrace(w io.Writer, events []coordinator.Event) error {
	// These two kinds of event serve only timeline.csv.
	events = slices.DeleteFunc(slices.Clone(events), func(e coordinator.Event) bool {
		return e.Name == coordinator.Work || e.Name == coordinator.First
	})

	entries, threads := nameTracks(events)
	for _, e := range events {
		group := traceGroup(e)
		entry := traceEvent{
			Name: e.Name, Phase: "X", Time: float64(e.Start) / 1e3, Duration: new(float64(e.End-e.Start) / 1e3),
			Process: group, Thread: threads[track{group, e.Who}], Args: map[string]any{"round": e.Round},
		}
		if e.Shard >= 0 {
			entry.Args["shard"] = e.Shard
		}
		entries = append(entries, entry)
	}

	out := bufio.NewWriter(w)
	if err := json.NewEncoder(out).Encode(map[string]any{"displayTimeUnit": "ms", "traceEvents": entries}); err != nil {
		return err
	}
	return out.Flush()
}

// track is one row of the viewer.
type track struct {
	group int
	who   string
}

// nameTracks gives each track a thread ID, and returns the metadata entries that name the groups and tracks.
func nameTracks(events []coordinator.Event) (entries []traceEvent, threads map[track]int) {
	addName := func(kind string, group, thread int, name string) {
		args := map[string]any{"name": name}
		entries = append(entries, traceEvent{Name: kind, Phase: "M", Process: group, Thread: thread, Args: args})
	}

	threads = map[track]int{}
	for i, name := range traceGroups {
		group, members := i+1, map[string]bool{}
		for _, e := range events {
			if traceGroup(e) == group {
				members[e.Who] = true
			}
		}

		addName("process_name", group, 0, name)
		for _, who := range slices.SortedFunc(maps.Keys(members), CompareIDs) {
			thread := len(traceGroups) + len(entries) // thread IDs must differ across groups too
			threads[track{group, who}] = thread
			addName("thread_name", group, thread, who)
		}
	}
	return entries, threads
}
