package ps

import (
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/cocops/cocops/internal/cli/command"
	"github.com/cocops/cocops/internal/setup/job"
)

// noteDroppedEntries prints a note for each list flag that leaves out an entry of the same list in a job.
// The job comes from --job or --like, and no flag has been applied to it yet.
func noteDroppedEntries(c *cli.Context, j *job.Job) {
	source := c.String("like")
	if c.IsSet("job") {
		source = c.String("job")
	}

	for _, stored := range j.GivenSettings() {
		field, _ := job.FieldNamed(stored.Name)
		if !field.List || !c.IsSet(field.Name) {
			continue
		}

		given := c.String(field.Name)
		kept := listEntries(given)
		isKept := func(entry string) bool { return slices.Contains(kept, entry) }
		dropped := strings.Join(slices.DeleteFunc(listEntries(stored.Text), isKept), ",")
		if dropped != "" {
			note := fmt.Sprintf("--%[1]s %[2]q replaces %[3]q from %[4]s; to keep both, add --%[1]s %[5]s",
				field.Name, given, stored.Text, source, job.Quote(dropped))
			command.Note(c.Context, note)
		}
	}
}

// listEntries splits a list at its commas, and trims the spaces around each entry.
func listEntries(list string) (entries []string) {
	for entry := range strings.SplitSeq(list, ",") {
		entries = append(entries, strings.TrimSpace(entry))
	}
	return entries
}
