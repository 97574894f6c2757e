package report

import (
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/cocops/cocops/internal/experiment/chart"
)

// Table is for a page or a terminal.
type Table struct {
	Headings []string
	Rows     [][]string
	// Notes say how to read it, and what to doubt.
	Notes []string
}

// String lays the table out in columns for a terminal, with control characters replaced.
func (t *Table) String() string {
	var text strings.Builder
	columns := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, row := range slices.Insert(slices.Clone(t.Rows), 0, t.Headings) {
		cells := make([]string, len(row))
		for i, cell := range row {
			cells[i] = chart.Printable(cell)
		}
		_, _ = columns.Write([]byte(strings.Join(cells, "\t") + "\n")) // a Builder does not fail
	}
	_ = columns.Flush()
	var lines []string
	for line := range strings.Lines(text.String()) {
		lines = append(lines, strings.TrimRight(line, " \n"))
	}
	for _, note := range t.Notes {
		lines = append(lines, chart.Printable(note))
	}
	return strings.Join(lines, "\n") + "\n"
}
