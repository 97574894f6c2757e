package dataset

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cocops/cocops/internal/base/table"
	"github.com/cocops/cocops/internal/setup/job"
)

// fitRows is how many rows are used to compare two ways of reading a file.
const fitRows = 200

var errEnoughRows = errors.New("enough rows have been read")

// candidate is one way of reading a new file, and how well its cells then fit the training columns.
type candidate struct {
	dialect *table.Dialect
	// positions says where the file has each training column. It is nil if the columns cannot be matched.
	positions []int
	// note is for the user if this reading is chosen. It starts with a line number.
	note string

	rows   int
	ragged bool // whether a row could not be cut into the columns
	// A stranger is a cell that training would not expect: a word among numbers, or an unknown word or class.
	cells, strangers int // among the features and the labels
	strangeLabels    int
	firstStrangers   int // in the first row
	// startsWithWords says that the first row has words in at least half of the columns of numbers.
	startsWithWords bool
	// startsWithStrangers says that the first row has two or more cells, and all of them are strangers.
	startsWithStrangers bool
}

// misfit returns the fraction of the cells that are strange features, or more than 1 if the columns do not match.
// Strange labels do not count, since they may be placeholders.
func (c *candidate) misfit() float64 {
	if c.positions == nil || c.rows == 0 {
		return 2
	}
	return float64(c.strangers-c.strangeLabels) / float64(max(1, c.cells))
}

func (c *candidate) onlyFirstRowMisfits() bool { return c.rows > 1 && c.strangers == c.firstStrangers }

// ifMatched returns c if its columns match the training table's, and otherwise nil. It accepts a nil c.
func (c *candidate) ifMatched() *candidate {
	if c == nil || c.positions == nil {
		return nil
	}
	return c
}

func (c *candidate) notef(line int, text string) { c.note = fmt.Sprintf("%d: %s", line, text) }

// knownWords returns the words that each column held in training, and nil for a column without words.
func knownWords(layout *job.Layout) []*levels {
	known := make([]*levels, len(layout.Columns))
	for i, c := range layout.Columns {
		switch {
		case c.Role == job.TextColumn:
			known[i] = newLevels(c.Levels, "")
		case c.Role == job.LabelColumn && layout.ClassNames != nil:
			known[i] = newLevels(layout.ClassNames, "")
		}
	}
	return known
}

// try reads the start of the file with the given values of --separator and --header. It returns nil if it cannot.
func (r *recall) try(separator, header string) *candidate {
	options := r.options.Table()
	options.Separator, options.Header = separator, header
	d, err := table.Sniff(r.Name, r.sample, options)
	if err != nil {
		return nil
	}
	found := r.measure(&d, fitRows)
	if d.Headings != nil {
		return found
	}

	// Sniff leaves out last columns that are always empty. In a few rows, those may be missing values instead.
	for _, roles := range mayLack {
		wider := d
		_, wider.Columns = positionsWithout(r.options.Layout.Columns, roles)
		if wider.Columns <= d.Columns {
			continue
		}
		c := r.measure(&wider, fitRows)
		if c.positions != nil && !c.ragged && (found.positions == nil || c.strangers <= found.strangers) {
			return c
		}
	}
	return found
}

// measure compares up to maxRows rows, read in a dialect, with the training columns.
func (r *recall) measure(d *table.Dialect, maxRows int) *candidate {
	c := &candidate{dialect: d}
	positions, err := matchColumns(d, r.options.Layout.Columns)
	if err != nil {
		return c
	}
	c.positions = positions

	err = r.rows(d, positions, func(record *table.Record) error {
		if c.rows == maxRows {
			return errEnoughRows
		}
		r.measureRow(c, record)
		return nil
	})
	c.ragged = err != nil && !errors.Is(err, errEnoughRows) // the final pass reports the error
	return c
}

// rows makes a pass over the file in a dialect, with missing cells marked as the final pass will mark them.
func (r *recall) rows(d *table.Dialect, positions []int, each func(*table.Record) error) error {
	options := r.options
	options.MissingWords = options.Table().MissingWords
	marker := newMissingMarker(&Table{Dialect: d, Columns: options.Layout.Columns}, positions, options)
	return marker.rows(r.Name, r.newPass(), *d, each)
}

// measureRow adds one row to a candidate's counts.
func (r *recall) measureRow(c *candidate, record *table.Record) {
	numberColumns, words := 0, 0
	for i, position := range c.positions {
		role := r.options.Layout.Columns[i].Role
		if position == absent || role == job.IgnoredColumn {
			continue
		}
		c.cells++
		if role == job.NumberColumn {
			numberColumns++
		}
		if record.Missing(position) || r.expects(i, record.Cells[position]) {
			continue
		}

		c.strangers++
		switch role {
		case job.LabelColumn:
			c.strangeLabels++
		case job.NumberColumn:
			words++
		}
	}

	c.rows++
	if c.rows == 1 {
		c.firstStrangers = c.strangers
		c.startsWithWords = words > 0 && 2*words >= numberColumns
		c.startsWithStrangers = c.cells > 1 && c.strangers == c.cells
	}
}

// expects reports whether a cell could have stood in column i of the training table.
func (r *recall) expects(i int, cell []byte) bool {
	layout := r.options.Layout
	switch {
	case r.known[i] != nil:
		return r.known[i].find(cell) != noLevel
	case layout.Columns[i].Role == job.LabelColumn && len(layout.Classes) > 0:
		label, form := table.Number(cell, "")
		return form != table.NoNumber && slices.Contains(layout.Classes, label)
	}
	return isNumber(cell)
}

// isNumber reports whether a cell is a number with either decimal mark.
func isNumber(cell []byte) bool {
	_, form := table.Number(cell, "")
	return form != table.NoNumber || table.NeedsMark(string(cell), "")
}
