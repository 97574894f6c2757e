package table

import "errors"

// Marks watches the points and commas in a file's numbers, to catch a file whose decimal mark is ambiguous.
// It is needed only when the user has named no decimal mark. The zero value is ready to use.
type Marks struct {
	// seen says which forms have appeared.
	seen [Grouped + 1]bool
	// decimalPoint says that some point certainly marked decimals, as in 1.5, and not thousands.
	decimalPoint bool
}

// Add records a number and its form. It returns an error once the file has shown both points and commas.
func (m *Marks) Add(cell []byte, form Form) error {
	m.seen[form] = true
	if form == Point && !m.decimalPoint {
		m.decimalPoint = !groupedByPoints.Match(cell)
	}

	if m.seen[Point] && (m.seen[Comma] || m.seen[Grouped]) {
		return errors.New("the file has both points and commas in its numbers; " +
			"say which marks decimals, with --decimal point or --decimal comma")
	}
	return nil
}

// Check returns an error if every mark in the file could be for thousands. Call it after the last Add.
//
// Points are doubted only in a file of semicolons, which spreadsheets write in the countries that group by points.
func (m *Marks) Check(d *Dialect) error {
	switch {
	case m.seen[Grouped] && !m.seen[Comma]:
		return errors.New("in numbers like 1,234 the comma may mark decimals or thousands; " +
			"add --decimal comma for the first, or --decimal point for the second")
	case m.seen[Point] && !m.decimalPoint && d.Separator == "semicolon":
		return errors.New("in numbers like 1.234 the point may mark decimals or thousands; " +
			"add --decimal point for the first, or --decimal comma for the second")
	}
	return nil
}
