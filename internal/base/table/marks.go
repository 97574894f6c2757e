package table

import "errors"

// Marks follows the points and commas in a file's numbers, where no decimal mark was named, to see
// whether they can be trusted.
type Marks struct {
	seen [Grouped + 1]bool
	// decimalPoint says that some point cannot have marked thousands.
	decimalPoint bool
}

// Add takes a number, and refuses it if the file now has both points and commas.
func (m *Marks) Add(cell []byte, form Form) error {
	if m.seen[form] = true; form == Point && !m.decimalPoint {
		m.decimalPoint = !grouped['.'].Match(cell)
	}
	if m.seen[Point] && (m.seen[Comma] || m.seen[Grouped]) {
		return errors.New("the file has both points and commas in its numbers; say which marks decimals, with --decimal point or --decimal comma")
	}
	return nil
}

// Check refuses a whole file in which every mark could be for thousands. Points are doubted only
// between semicolons, which spreadsheets write in the countries that group by points.
func (m *Marks) Check(d *Dialect) error {
	switch {
	case m.seen[Grouped] && !m.seen[Comma]:
		return errors.New("in numbers like 1,234 the comma may mark decimals or thousands; add --decimal comma for the first, or --decimal point for the second")
	case m.seen[Point] && !m.decimalPoint && d.Separator == "semicolon":
		return errors.New("in numbers like 1.234 the point may mark decimals or thousands; add --decimal point for the first, or --decimal comma for the second")
	}
	return nil
}
