package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

const (
	// maxHeadLines is how many lines of titles and headings may stand above the data.
	maxHeadLines = 40
	// noRow stands for the index of a row that was not found.
	noRow = -1
)

// findStart returns the index of the row of headings, or noRow, and the index of the first row of data.
// The table has the given width, and option is Options.Header.
//
// When in doubt it takes a row as data. Headings read as data cause an error, but skipped data would go unnoticed.
func findStart(rows []row, width int, option string) (header, first int) {
	numeric := numericColumns(rows, width)
	header = noRow
	lastHeader := noRow // the headings may be followed by more rows of words, such as units

	for i, r := range rows[:min(len(rows), maxHeadLines)] {
		if !r.spans(width) {
			continue
		}
		numbers, words := r.countKinds(numeric, width)
		mostlyNumbers := 2*numbers > len(numeric)
		wordsForNumbers := len(numeric) > 0 && numbers == 0 && 2*words >= len(numeric)
		longComment := r.isComment() && len(r.cells) > width+1

		switch {
		case option == "yes":
			if 2*r.filled() >= width {
				return i, skipComments(rows, i+1)
			}

		case !r.isComment() && (mostlyNumbers || option == "no"):
			return header, firstDataRow(rows, lastHeader, i)

		case option != "":
			// The row is a comment, in a table without headings.

		case len(numeric) == 0 && !r.isComment():
			// In a table of text alone, only repetition tells data from headings.
			if r.recursIn(rows[i+1:]) {
				return header, firstDataRow(rows, lastHeader, i)
			}
			return i, skipComments(rows, i+1)

		case wordsForNumbers && !longComment:
			if header == noRow || r.outranks(rows[header], rows[lastHeader].line) {
				header = i
			} else if !r.isComment() && r.recursIn(rows[i+1:]) {
				return header, i // it is data, with words where numbers belong
			}
			lastHeader = i
		}
	}
	return header, firstDataRow(rows, lastHeader, len(rows))
}

// spans reports whether a row is wide enough to be headings or data in a table of the given width, and not a title.
func (r row) spans(width int) bool {
	if len(r.cells) < width-1 { // headings may lack a cell for the row names
		return false
	}
	filled := r.filled()
	if filled > 1 || 2*filled > width {
		return true
	}

	// A single filled cell is enough only in a narrow table.
	noGaps := filled == r.trimmedWidth()
	completeRow := noGaps && width <= 2 && len(r.cells) == width
	secondOfTwo := width == 2 && r.trimmedWidth() == 2
	return completeRow || secondOfTwo
}

// outranks reports whether r is more likely the headings than the candidate above it, which is then a title.
// lastLine is the line of the last row of words before r.
func (r row) outranks(above row, lastLine int) bool {
	if above.isComment() {
		return true
	}
	afterGap := r.line > lastLine+1
	return !r.isComment() && (r.filled() > above.filled() || afterGap)
}

// firstDataRow returns the index where the data starts, which is just below the headings if there are any.
// Otherwise it is the first row that is neither a comment nor a title, and at most latest.
func firstDataRow(rows []row, lastHeader, latest int) int {
	if lastHeader != noRow {
		return skipComments(rows, lastHeader+1)
	}

	width, _ := commonWidth(rows)
	for i, r := range rows[:latest] {
		if !r.isComment() && !r.looksLikeTitle(width) {
			return i
		}
	}
	return latest
}

// looksLikeTitle reports whether a row can be skipped as a title, above a table of the given width.
func (r row) looksLikeTitle(width int) bool {
	if kindOf(r.cells[0]) != wordCell {
		return false
	}
	if r.filled() <= 1 {
		return true
	}
	return len(r.cells) < width && !startsLikeNumber(r.cells[0])
}

// skipComments returns the first index, starting at from, whose row is not a comment. A row with the table's full
// width counts as data, even if it starts with #.
func skipComments(rows []row, from int) int {
	width, _ := commonWidth(rows)
	for from < len(rows) && rows[from].isComment() && len(rows[from].cells) != width {
		from++
	}
	return from
}

// numericColumns returns the columns that hold numbers: those with more than two numbers for every three words.
func numericColumns(rows []row, width int) []int {
	numbers := make([]int, width)
	words := make([]int, width)
	for _, r := range laterHalf(rows) {
		if len(r.cells) != width {
			continue
		}
		for i, cell := range r.cells {
			switch kindOf(cell) {
			case numberCell:
				numbers[i]++
			case wordCell:
				words[i]++
			}
		}
	}

	var columns []int
	for i := range width {
		if 3*numbers[i] > 2*words[i] {
			columns = append(columns, i)
		}
	}
	return columns
}

// countKinds counts a row's numbers and words in some columns of a table with the given width.
//
// A cell that only starts like a number, such as 1x, may be a heading or a typo in the data. Such cells count as
// numbers, unless plain words outnumber them.
func (r row) countKinds(columns []int, width int) (numbers, words int) {
	typos := 0
	for _, i := range columns {
		if len(r.cells) == width-1 {
			i-- // the row lacks its first cell, as R's headings do
		}
		if i < 0 || i >= len(r.cells) {
			continue
		}

		switch kind := kindOf(r.cells[i]); {
		case kind == missingCell:
		case kind == numberCell:
			numbers++
		case startsLikeNumber(r.cells[i]):
			typos++
		default:
			words++
		}
	}

	if typos >= words {
		return numbers + typos, words
	}
	return numbers, words + typos
}

// recursIn reports whether any cell of r appears again in the same column of the rows below.
func (r row) recursIn(below []row) bool {
	for _, other := range below {
		for i := range min(len(r.cells), len(other.cells)) {
			if r.cells[i] != "" && Fold(r.cells[i]) == Fold(other.cells[i]) {
				return true
			}
		}
	}
	return false
}

// checkTitle returns an error if the title of a table without headings may really be its headings. That happens
// when the rows below were cut into too many cells.
func checkTitle(title row, below []row, separator string) error {
	if title.isComment() {
		return nil
	}

	if separator == "comma" && len(title.cells) == 1 && allDecimalCommas(below) {
		return errors.New("the rows below may each be two numbers, or one with a decimal comma; " +
			"add --header no for the first, or --separator semicolon for the second")
	}

	width, _ := commonWidth(below)
	filled := title.filled()
	justAbove := title.line == below[0].line-1
	if separator != "space" && justAbove && 1 < filled && filled < width {
		return fmt.Errorf("this may be a title or %d headings, and the rows have %d cells; "+
			"for a title add --header no, and otherwise fix the headings, or quote the cells that hold a %s",
			filled, width, separator)
	}
	return nil
}

// allDecimalCommas reports whether every row, cut at commas, could instead be one number with a decimal comma.
func allDecimalCommas(rows []row) bool {
	return !slices.ContainsFunc(rows, func(r row) bool {
		_, form := Number([]byte(strings.Join(r.cells, ",")), "")
		return form != Comma && form != Grouped
	})
}

// countsUp reports whether a row has three or more numbers, and they are all whole and rise by ones.
func countsUp(cells []string) bool {
	count, previous := 0, 0.0
	for _, cell := range cells {
		x, form := Number([]byte(cell), "")
		if form == NoNumber {
			continue
		}
		if form != Whole || count > 0 && x != previous+1 {
			return false
		}
		count++
		previous = x
	}
	return count >= 3
}
