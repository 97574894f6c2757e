package runfolder

import (
	"bufio"
	"encoding/json"
	"io"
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

// traceGroups are drawn as processes. Faults have their own, since spans on one track must nest.
var traceGroups = []string{"servers", "workers", "faults"}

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
	events = slices.DeleteFunc(slices.Clone(events), func(e coordinator.Event) bool { return e.Name == coordinator.Work || e.Name == coordinator.First })
	var all []traceEvent
	var tracks [4]map[string]int
	for i, name := range traceGroups {
		group, who := i+1, map[string]int{}
		var ids []string
		for _, e := range events {
			if _, seen := who[e.Who]; !seen && traceGroup(e) == group {
				who[e.Who], ids = 0, append(ids, e.Who)
			}
		}
		slices.SortFunc(ids, CompareIDs)
		all = append(all, traceEvent{Name: "process_name", Phase: "M", Process: group, Args: map[string]any{"name": name}})
		for _, id := range ids {
			who[id] = len(traceGroups) + len(all) // thread ids must differ across processes too
			all = append(all, traceEvent{Name: "thread_name", Phase: "M", Process: group, Thread: who[id], Args: map[string]any{"name": id}})
		}
		tracks[group] = who
	}
	for _, e := range events {
		entry := traceEvent{
			Name: e.Name, Phase: "X", Time: float64(e.Start) / 1e3, Duration: new(float64(e.End-e.Start) / 1e3),
			Process: traceGroup(e), Thread: tracks[traceGroup(e)][e.Who], Args: map[string]any{"round": e.Round},
		}
		if e.Shard >= 0 {
			entry.Args["shard"] = e.Shard
		}
		all = append(all, entry)
	}
	out := bufio.NewWriter(w)
	if err := json.NewEncoder(out).Encode(map[string]any{"displayTimeUnit": "ms", "traceEvents": all}); err != nil {
		return err
	}
	return out.Flush()
}
