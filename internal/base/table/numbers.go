package table

import (
	"bytes"
	"fmt"
	"io"
	"math"

	"github.com/cocops/cocops/internal/base/textfile"
)

// Numbers is a table of rows of equal length.
type Numbers struct {
	// Headings is nil unless there is one for each column.
	Headings []string
	Rows     [][]float64
	// Notes say what was odd.
	Notes []string
}

// ReadNumbers reads a table that has a number in every cell, and at most maxRows rows. The file may
// be a pipe. The decimal mark is as for Number.
func ReadNumbers(path string, maxRows int, options Options, decimal string) (*Numbers, error) {
	f, err := textfile.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	var sampled bytes.Buffer
	sample, err := Sample(path, io.TeeReader(f, &sampled))
	if err != nil {
		return nil, err
	}
	d, err := Sniff(path, sample, options)
	switch {
	case err != nil:
		return nil, err
	case d.Headings != nil && d.Headings[0] == "" && d.Columns > 1:
		return nil, fmt.Errorf("%s: the first column has no heading, so it looks like row numbers; save the table without them, or name the --separator if those are decimal commas", path)
	}
	n, marks := &Numbers{Headings: d.Headings, Notes: d.Notes(path)}, new(Marks)
	err = Rows(path, io.MultiReader(&sampled, f), d, func(r *Record) error {
		if len(n.Rows) == maxRows {
			return fmt.Errorf("there are more rows than the limit of %d", maxRows)
		}
		row := make([]float64, len(r.Cells))
		for j, cell := range r.Cells {
			var form Form
			row[j], form = Number(cell, decimal)
			switch {
			case len(cell) == 0:
				return fmt.Errorf("column %d: the cell is empty; every coordinate needs a number", j+1)
			case form == NoNumber:
				return fmt.Errorf("column %d: %w", j+1, NotNumber(cell, decimal))
			case math.IsInf(row[j], 0):
				return fmt.Errorf("column %d: %s is too large a number", j+1, textfile.Quote(string(cell)))
			case decimal == "":
				if err := marks.Add(cell, form); err != nil {
					return fmt.Errorf("column %d: %w", j+1, err)
				}
			}
		}
		n.Rows = append(n.Rows, row)
		return nil
	})
	if err != nil {
		return nil, err
	}
	if len(n.Rows) == 0 {
		return nil, fmt.Errorf("%s: no row holds numbers", path)
	}
	if err := marks.Check(&d); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return n, nil
}
