package table

import (
	"fmt"
	"io"

	"github.com/cocops/cocops/internal/base/textfile"
)

// Record is one row of a table. It is reused, so it is valid only until the next row is read.
type Record struct {
	// Line is the number of the line on which the row starts.
	Line int
	// Cells are in UTF-8, without quotes or padding.
	Cells [][]byte
	// Guessed says that the row was not UTF-8 and no code page was named, so it was read as Windows-1252.
	Guessed bool
	// Garbled says that the row does not fit the code page that it was read in.
	Garbled bool
	// Absent says which cells have no value, in a format that marks them, as ARFF does. It is nil in other formats,
	// where the text of a cell decides.
	Absent []bool
}

// Missing reports whether cell i stands for no value.
func (r *Record) Missing(i int) bool {
	if r.Absent != nil {
		return r.Absent[i]
	}
	return Missing(r.Cells[i])
}

// Rows reads a table, and calls each for every row of data, with exactly d.Columns cells.
// It skips empty rows, comments, and rows that repeat the headings. The name is for messages.
func Rows(name string, r io.Reader, d Dialect, each func(*Record) error) error {
	if d.ARFF {
		return arffRows(name, r, d, each)
	}

	s, err := newSplitter(d)
	if err != nil {
		return err
	}

	err = textfile.Lines(name, r, func(number int, line []byte) error {
		if number < d.FirstLine {
			return nil
		}
		record, err := s.add(number, line)
		if err != nil || record == nil {
			return err
		}

		if d.repeatsTop(record.Cells) {
			d.Repeats.add(record.Line)
			return nil
		}

		// Drop extra cells at the end, if they are empty.
		cells := record.Cells
		for len(cells) > d.Columns && len(cells[len(cells)-1]) == 0 {
			cells = cells[:len(cells)-1]
		}

		switch {
		case len(cells) == d.Columns:
			record.Cells = cells
			return each(record)
		case isComment(string(cells[0])):
			return nil
		}
		return d.errWidth(cells)
	})
	if err == nil && s.inQuotes {
		return fmt.Errorf("%s:%d: a quote opens here and is never closed: %s", name, s.record.Line, s.openQuote())
	}
	return err
}

// errWidth returns the error for a row with too many or too few cells.
func (d *Dialect) errWidth(cells [][]byte) error {
	last := min(len(cells), d.Columns+1) // the last cell, or the first that is too many
	fault := "it ends with"
	if len(cells) > d.Columns {
		fault = "the first extra cell is"
	}
	return fmt.Errorf("the table has %d columns, with a %s between them, and this row has %d: %s %s, in column %d; "+
		"fix the row, or name the --separator if it is not a %s",
		d.Columns, d.Separator, len(cells), fault, textfile.Quote(string(cells[last-1])), last, d.Separator)
}
