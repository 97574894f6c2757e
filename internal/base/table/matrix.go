package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/cocops/cocops/internal/base/textfile"
)

// Numbers is a table of numbers. All its rows have the same length.
type Numbers struct {
	// Headings has a name for each column, or is nil if the file has no headings.
	Headings []string
	Rows     [][]float64
	// Notes tell the user what was odd about the file.
	Notes []string
}

// ReadNumbers reads a table that has a number in every cell, and at most maxRows rows. The file may be a pipe.
// See Number for the meaning of decimal.
func ReadNumbers(path string, maxRows int, options Options, decimal string) (*Numbers, error) {
	f, err := textfile.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()

	// A pipe cannot be read twice, so keep the bytes that the sample uses up.
	var sampled bytes.Buffer
	sample, err := Sample(path, io.TeeReader(f, &sampled))
	if err != nil {
		return nil, err
	}
	d, err := Sniff(path, sample, options)
	if err != nil {
		return nil, err
	}
	if d.Headings != nil && d.Headings[0] == "" && d.Columns > 1 {
		return nil, fmt.Errorf("%s: the first column has no heading, so it looks like row numbers; "+
			"save the table without them, or name the --separator if those are decimal commas", path)
	}

	numbers := &Numbers{Headings: d.Headings, Notes: d.Notes(path)}
	var marks Marks
	d.Repeats = new(Repeats)
	err = Rows(path, io.MultiReader(&sampled, f), d, func(r *Record) error {
		if len(numbers.Rows) == maxRows {
			return fmt.Errorf("there are more rows than the limit of %d", maxRows)
		}
		row := make([]float64, len(r.Cells))
		for j, cell := range r.Cells {
			x, form, err := finiteNumber(cell, decimal)
			if err == nil && decimal == "" {
				err = marks.Add(cell, form, r.Line, j+1)
			}
			if err != nil {
				return fmt.Errorf("column %d: %w", j+1, err)
			}
			row[j] = x
		}
		numbers.Rows = append(numbers.Rows, row)
		return nil
	})
	if err != nil {
		return nil, err
	}

	if len(numbers.Rows) == 0 {
		return nil, fmt.Errorf("%s: no row holds numbers", path)
	}
	if err := marks.Check(&d); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	numbers.Notes = append(numbers.Notes, d.Repeats.Notes(path)...)
	return numbers, nil
}

// finiteNumber parses a cell that must hold a finite number.
func finiteNumber(cell []byte, decimal string) (float64, Form, error) {
	x, form := Number(cell, decimal)
	switch {
	case len(cell) == 0:
		return 0, form, errors.New("the cell is empty; every coordinate needs a number")
	case form == NoNumber:
		return 0, form, NotNumber(cell, decimal)
	case math.IsInf(x, 0):
		return 0, form, fmt.Errorf("%s is too large a number", textfile.Quote(string(cell)))
	}
	return x, form, nil
}
