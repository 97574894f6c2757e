package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// findStart returns the index of the row of headings, or -1, and that of the first row of data.
// It would rather take a heading for data, which is then refused, than pass over data.
func findStart(rows []row, width int, given string) (header, first int) {
	numeric := numericColumns(rows, width)
	header, last := -1, -1 // the last row of headings may be one of units
	for i, r := range rows[:min(len(rows), maxHeadLines)] {
		filled, count := r.filled()
		wide := len(r.cells) >= width-1 && (2*count > width || count > 1 || count == filled && width <= 2 && len(r.cells) == width || filled == 2 && width == 2)
		numbers, words := r.tally(numeric, len(r.cells) == width-1)
		switch {
		case given == "yes" && wide && 2*count >= width:
			return i, skipComments(rows, i+1)
		case given != "yes" && wide && (2*numbers > len(numeric) && !r.isComment() || given == "no" && !r.isComment()):
			return header, startBelow(rows, last, i)
		case given == "" && wide && len(numeric) == 0 && !r.isComment():
			if recurs(r, rows[i+1:]) {
				return header, startBelow(rows, last, i)
			}
			return i, skipComments(rows, i+1)
		case given == "" && wide && numbers == 0 && 2*words >= len(numeric) && len(numeric) > 0 && (!r.isComment() || len(r.cells) <= width+1):
			if header < 0 || r.outranks(rows[header], rows[last].line) {
				header = i
			} else if !r.isComment() && recurs(r, rows[i+1:]) { // a row with words for its numbers
				return header, i
			}
			last = i
		}
	}
	return header, startBelow(rows, last, len(rows))
}

// outranks reports whether a row is more likely the headings than one above it, which is then a title.
// The rows of words above it end at the given line.
func (r row) outranks(above row, end int) bool {
	_, count := r.filled()
	_, countAbove := above.filled()
	return above.isComment() || !r.isComment() && (count > countAbove || r.line > end+1)
}

// startBelow returns where the data starts, given that it has by some row. Without headings, only
// comments and lines of words may be above it.
func startBelow(rows []row, header, latest int) int {
	if header >= 0 {
		return skipComments(rows, header+1)
	}
	width, _ := commonWidth(rows)
	for i, r := range rows[:latest] {
		_, count := r.filled()
		if !r.isComment() && (kindOf(r.cells[0]) != word || startsLikeNumber(r.cells[0]) && count > 1 || len(r.cells) >= width && count > 1) {
			return i
		}
	}
	return latest
}

func skipComments(rows []row, from int) int {
	width, _ := commonWidth(rows)
	for from < len(rows) && rows[from].isComment() && len(rows[from].cells) != width {
		from++
	}
	return from
}

// numericColumns goes by the later half of the rows, which is below any headings.
func numericColumns(rows []row, width int) (columns []int) {
	lead := make([]int, width)
	for _, r := range rows[len(rows)/2:] {
		for i := 0; len(r.cells) == width && i < width; i++ {
			lead[i] += [...]int{absent: 0, number: 3, word: -2}[kindOf(r.cells[i])]
		}
	}
	for i := range lead {
		if lead[i] > 0 {
			columns = append(columns, i)
		}
	}
	return columns
}

// tally counts a row's numbers and words in some columns. A cell that only starts like a number,
// such as 1x, may be a slip in a row of data, and counts as half of one.
func (r row) tally(columns []int, shifted bool) (numbers, words int) {
	slips := 0
	for _, i := range columns {
		if shifted {
			i--
		}
		switch {
		case i < 0 || i >= len(r.cells) || kindOf(r.cells[i]) == absent:
		case kindOf(r.cells[i]) == number:
			numbers++
		case startsLikeNumber(r.cells[i]):
			slips++
		default:
			words++
		}
	}
	if slips >= words {
		return numbers + slips, words
	}
	return numbers, words + slips
}

// recurs reports whether any cell of a row comes again in its column.
func recurs(r row, below []row) bool {
	return slices.ContainsFunc(below, func(other row) bool {
		for i := range min(len(r.cells), len(other.cells)) {
			if r.cells[i] != "" && Fold(r.cells[i]) == Fold(other.cells[i]) {
				return true
			}
		}
		return false
	})
}

// checkTitle refuses a line that would pass for a title above rows without headings, but may be
// headings that the rows, as they were cut, do not fit.
func checkTitle(title row, below []row, separator string) error {
	width, _ := commonWidth(below)
	_, count := title.filled()
	oneNumber := func(r row) bool {
		_, form := Number([]byte(strings.Join(r.cells, ",")), "")
		return form == Comma || form == Grouped
	}
	switch {
	case title.isComment():
	case separator == "comma" && len(title.cells) == 1 && !slices.ContainsFunc(below, func(r row) bool { return !oneNumber(r) }):
		return errors.New("the rows below may each be two numbers, or one with a decimal comma; add --header no for the first, or --separator semicolon for the second")
	case separator != "space" && count > 1 && count < width && title.line == below[0].line-1:
		return fmt.Errorf("this may be a title or %d headings, and the rows have %d cells; for a title add --header no, and otherwise mend the headings, or quote the cells that hold a %s", count, width, separator)
	}
	return nil
}

// counts reports whether a row's numbers, three or more, are whole and rise by ones.
func counts(cells []string) bool {
	var values []float64
	for _, cell := range cells {
		if x, form := Number([]byte(cell), ""); form == Whole && (len(values) == 0 || x == values[len(values)-1]+1) {
			values = append(values, x)
		} else if form != NoNumber {
			return false
		}
	}
	return len(values) >= 3
}
