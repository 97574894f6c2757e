package dataset

import (
	"bytes"
	"fmt"

	"github.com/cocops/cocops/internal/base/table"
	"github.com/cocops/cocops/internal/setup/job"
)

// markEvidence is what the numbers of a new file say about its decimal mark.
type markEvidence struct {
	mark, otherMark string // the training table's decimal mark, and the opposite one

	agreeing  occurrences // numbers that only the training mark can read, such as 1,5 for the comma
	differing occurrences // numbers that only the other mark can read
	thousands occurrences // numbers that both can read, and the training mark as thousands: 2.300 for the comma

	// doubtful says that both marks can read some number, and the training mark as decimals: 2,300 for the comma.
	doubtful bool
	// needsMark says that some number, such as 1.234,5, is refused unless a mark is named.
	needsMark bool
}

// chooseDecimal returns the value of --decimal to read the file with. That is the training table's mark, unless
// the file plainly has the other one. The result is "" where the content is enough to go by.
func (r *recall) chooseDecimal(positions []int) (string, error) {
	e := r.gatherEvidence(positions)
	separator := r.Dialect.Separator
	resaved := separator != r.written.Separator

	// A table of commas goes with decimal points, and a table of semicolons with decimal commas.
	suggestsOther := separator == "comma" && e.mark == "comma" || separator == "semicolon" && e.mark == "point"
	inDoubt := e.thousands.count > 0 && e.agreeing.count == 0

	switch {
	case e.differing.count > 0 && e.agreeing.count > 0:
		return "", fmt.Errorf("%s:%d: %s needs a decimal %s, but %s on line %d has the training data's decimal %s; "+
			"write all the numbers alike",
			r.Name, e.differing.line, e.differing.what, e.otherMark, e.agreeing.what, e.agreeing.line, e.mark)

	case e.differing.count > 0:
		r.noteOtherMark(e.differing, e)
		if e.needsMark {
			return e.otherMark, nil
		}
		return "", nil

	case inDoubt && resaved && suggestsOther:
		r.noteOtherMark(e.thousands, e)
		return "", nil

	case inDoubt && (resaved || !r.written.Thousands):
		r.notef("%s:%d: the %s in %s is taken to group thousands, since the training data had a decimal %s; "+
			"if it marks decimals, add --decimal %s",
			r.Name, e.thousands.line, e.otherMark, e.thousands.what, e.mark, e.otherMark)
	}

	// A named mark also changes which categories are equal numbers. So if training named none, name one only at need.
	refusedAsDoubtful := e.doubtful && e.agreeing.count == 0 && (e.mark == "comma" || separator == "semicolon")
	contentIsEnough := !e.needsMark && e.thousands.count == 0 && !refusedAsDoubtful
	if contentIsEnough && !r.written.Thousands {
		return "", nil
	}
	return e.mark, nil
}

func (r *recall) noteOtherMark(example occurrences, e *markEvidence) {
	r.notef("%s:%d: numbers such as %s are read with a decimal %s, although the training data had a decimal %s; "+
		"--decimal names the mark", r.Name, example.line, example.what, e.otherMark, e.mark)
}

// gatherEvidence looks at every number of the file.
func (r *recall) gatherEvidence(positions []int) *markEvidence {
	e := &markEvidence{mark: r.written.Decimal, otherMark: "point"}
	if e.mark == "point" {
		e.otherMark = "comma"
	}

	// The final pass reports any faulty row.
	_ = r.rows(r.Dialect, positions, func(record *table.Record) error {
		for i, position := range positions {
			numeric := r.known[i] == nil && r.options.Layout.Columns[i].Role != job.IgnoredColumn
			if numeric && position != absent && !record.Missing(position) {
				e.add(record.Cells[position], record.Line)
			}
		}
		return nil
	})
	return e
}

func (e *markEvidence) add(cell []byte, line int) {
	plain, form := table.Number(cell, "")
	if form == table.Whole {
		return
	}
	describe := func() string { return quote(cell) }

	// Most numbers have one mark, which is plainly for decimals. They need no slow check for thousands.
	threeDigitsFollow := len(cell)-1-bytes.LastIndexAny(cell, ".,") == 3
	if form != table.NoNumber && !threeDigitsFollow {
		if (form == table.Point) == (e.mark == "point") {
			e.agreeing.add(line, describe)
		} else {
			e.differing.add(line, describe)
		}
		return
	}

	x, withMark := table.Number(cell, e.mark)
	_, withOther := table.Number(cell, e.otherMark)
	switch {
	case withMark == table.NoNumber && withOther == table.NoNumber:
		return
	case withMark == table.NoNumber:
		e.differing.add(line, describe)
	case withOther == table.NoNumber:
		e.agreeing.add(line, describe)
	case form != table.NoNumber && x != plain:
		e.thousands.add(line, describe)
	default:
		e.doubtful = true
	}
	e.needsMark = e.needsMark || form == table.NoNumber
}
