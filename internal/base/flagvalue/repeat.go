package flagvalue

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/cocops/cocops/internal/base/suggest"
)

// RepeatNote returns the note for a flag that was given all these values, of which only the last counts.
// It returns "" if the values are all the same.
func RepeatNote(name string, values []string) string {
	last := values[len(values)-1]
	var dropped []string
	for _, value := range values {
		quoted := strconv.Quote(value)
		if value != last && !slices.Contains(dropped, quoted) {
			dropped = append(dropped, quoted)
		}
	}

	if len(dropped) == 0 {
		return ""
	}
	return fmt.Sprintf("--%s is repeated, and its last value counts: %q replaces %s",
		name, last, suggest.List(dropped, "and"))
}
