package table

import (
	"slices"
	"strings"
)

// alignedWithBlanks reports whether a sample that seems to have tabs between its cells is really aligned with a mix
// of spaces and tabs. Cells between tabs may hold spaces, as in "Class 1" and "1 May 2020", so it takes more than
// even rows: cutting at tabs alone must give uneven rows, or leave several columns of numbers in one cell.
func alignedWithBlanks(sample []Line, d Dialect) bool {
	if !sampleContains(sample, " ") && !sampleContains(sample, "\t\t") {
		return false
	}

	d.Separator = "tab"
	byTabs, tabErr := splitSample(sample, d)
	d.Separator = "space"
	byBlanks, blankErr := splitSample(sample, d)
	if tabErr != nil || blankErr != nil || len(byBlanks) != len(byTabs) {
		return false
	}

	tabWidth, _ := commonWidth(byTabs)
	blankWidth, _ := commonWidth(byBlanks)
	tabHeader, first := findStart(byTabs, tabWidth, "")

	// Rows of numbers without any tab would pass for titles.
	for first > 0 && first-1 != tabHeader && byBlanks[first-1].isNumbers(blankWidth) {
		first--
	}
	if first == len(byTabs) || !allFit(byBlanks[first:], blankWidth) {
		return false
	}
	if !allFit(byTabs[first:], tabWidth) {
		return true
	}

	// Headings that fit the tabs, and not the blanks, show that the spaces belong to the cells.
	if tabHeader != noRow && len(byBlanks[tabHeader].cells) < blankWidth {
		return false
	}

	merged := 0
	for i := first; i < len(byTabs); i++ {
		wasCut := len(byBlanks[i].cells) > byTabs[i].filled()
		if wasCut && slices.ContainsFunc(byTabs[i].cells, holdsColumns) {
			merged++
		}
	}
	return 2*merged > len(byTabs)-first
}

// allFit reports whether Rows would accept all these rows in a table of the given width.
func allFit(rows []row, width int) bool {
	columns := countColumns(rows, width)
	return !slices.ContainsFunc(rows, func(r row) bool {
		return !r.isComment() && (len(r.cells) < columns || r.trimmedWidth() > width)
	})
}

// isNumbers reports whether a row has the given width, and numbers in most of its cells.
func (r row) isNumbers(width int) bool {
	return len(r.cells) == width && 2*countNumbers(r.cells) > width
}

func countNumbers(cells []string) (count int) {
	for _, cell := range cells {
		if kindOf(cell) == numberCell {
			count++
		}
	}
	return count
}

// holdsColumns reports whether a cell is plainly several columns: it has two or more numbers, and either runs of
// spaces or nothing but numbers with some decimals. Whole numbers with single spaces may be a telephone number.
func holdsColumns(cell string) bool {
	padded := strings.Contains(cell, "  ") && countNumbers(strings.Fields(cell)) >= 2
	return padded || SeveralNumbers(cell) && strings.Contains(cell, ".")
}

// SeveralNumbers reports whether a cell is two or more numbers with spaces between them.
func SeveralNumbers(cell string) bool {
	parts := strings.Fields(cell)
	return len(parts) >= 2 && countNumbers(parts) == len(parts) && kindOf(cell) == wordCell
}
