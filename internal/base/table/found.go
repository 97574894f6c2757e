package table

// Decimal returns the decimal mark that the numbers have shown: "point", "comma", or "" if all were whole.
func (m *Marks) Decimal() string {
	switch {
	case m.seen[Comma]:
		return "comma"
	case m.seen[Point]:
		return "point"
	}
	return ""
}
