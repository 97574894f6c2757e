package scenario

import (
	"maps"
	"slices"
	"strings"

	"github.com/cocops/cocops/internal/base/flagvalue"
)

// SlowNotes returns a note for each worker to which the values of --slow give different factors.
// It skips a value that it cannot read.
func SlowNotes(texts []string) (notes []string) {
	given := map[string][]string{} // by worker
	for text := range strings.FieldsSeq(strings.Join(texts, " ")) {
		var one Stragglers
		if one.Set(text) != nil {
			continue
		}
		for id := range one {
			given[id] = append(given[id], one.String())
		}
	}

	for _, id := range slices.Sorted(maps.Keys(given)) {
		if note := flagvalue.RepeatNote("slow", given[id]); note != "" {
			notes = append(notes, note)
		}
	}
	return notes
}
