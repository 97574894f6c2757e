package table

import (
	"fmt"

	"github.com/cocops/cocops/internal/base/textfile"
)

// Marks watches the points and commas in a file's numbers, to catch a file whose decimal mark is ambiguous.
// It is needed only when the user has named no decimal mark. The zero value is ready to use.
type Marks struct {
	// seen says which forms have appeared, and first has the first number of each.
	seen  [Grouped + 1]bool
	first [Grouped + 1]markedCell
	// decimalPoint is the first number whose point certainly marks decimals, as in 1.5, and not thousands.
	decimalPoint markedCell
}

// markedCell is a number that a message may show. Its line is 0 if there is no such number.
type markedCell struct {
	text         string
	line, column int
}

func (c markedCell) found() bool { return c.line > 0 }

func (c markedCell) String() string {
	return fmt.Sprintf("%s (line %d, column %d)", textfile.Quote(c.text), c.line, c.column)
}

// Add records a number, its form and its place, counted from 1. It returns an error once the file has shown both
// points and commas.
func (m *Marks) Add(cell []byte, form Form, line, column int) error {
	if !m.seen[form] {
		m.seen[form] = true
		m.first[form] = markedCell{string(cell), line, column}
	}
	if form == Point && !m.decimalPoint.found() && !groupedByPoints.Match(cell) {
		m.decimalPoint = markedCell{string(cell), line, column}
	}

	if m.seen[Point] && (m.seen[Comma] || m.seen[Grouped]) {
		return m.errBothMarks()
	}
	return nil
}

// errBothMarks shows a number with each mark, and advises only a decimal mark under which both can be read.
func (m *Marks) errBothMarks() error {
	point, comma := m.first[Point], m.first[Grouped]
	if m.decimalPoint.found() {
		point = m.decimalPoint
	}
	if m.seen[Comma] {
		comma = m.first[Comma]
	}

	advice := "say which marks decimals, with --decimal point or --decimal comma"
	switch {
	case m.decimalPoint.found() && m.seen[Comma]:
		advice = "no --decimal fits both, so write them alike"
	case m.decimalPoint.found():
		advice = "if the commas group thousands, add --decimal point"
	case m.seen[Comma]:
		advice = "if the points group thousands, add --decimal comma"
	}
	return fmt.Errorf("the file has both points and commas in its numbers, as in %v and %v; %s", point, comma, advice)
}

// Check returns an error if every mark in the file could be for thousands. Call it after the last Add.
//
// Points are doubted only in a file of semicolons, which spreadsheets write in the countries that group by points.
func (m *Marks) Check(d *Dialect) error {
	switch {
	case m.seen[Grouped] && !m.seen[Comma]:
		return fmt.Errorf("in numbers like %v the comma may mark decimals or thousands; "+
			"add --decimal comma for the first, or --decimal point for the second", m.first[Grouped])
	case m.seen[Point] && !m.decimalPoint.found() && d.Separator == "semicolon":
		return fmt.Errorf("in numbers like %v the point may mark decimals or thousands; "+
			"add --decimal point for the first, or --decimal comma for the second", m.first[Point])
	}
	return nil
}
