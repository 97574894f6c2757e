package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cocops/cocops/internal/base/textfile"
)

// This file deals with tables that were joined end to end, so that their headings appear again among the rows.

// topRows returns the cells of the headings, and of the titles and units around them. It leaves out a row without
// any word, such as the headings 0, 1, 2, since a row of data may well be the same.
func topRows(rows []row, header int) [][]string {
	var top [][]string
	for i, r := range rows {
		hasWord := slices.ContainsFunc(r.cells, func(cell string) bool { return kindOf(cell) == wordCell })
		if hasWord && (i == header || !r.isComment()) {
			top = append(top, slices.Clone(r.cells[:r.trimmedWidth()]))
		}
	}
	return top
}

// repeatsTop reports whether a record's cells are those of a row in d.Top, in any letter case.
func (d *Dialect) repeatsTop(cells [][]byte) bool {
	for len(cells) > 0 && len(cells[len(cells)-1]) == 0 {
		cells = cells[:len(cells)-1]
	}
	same := func(text string, cell []byte) bool {
		return len(text) == len(cell) && strings.EqualFold(text, string(cell))
	}
	return slices.ContainsFunc(d.Top, func(top []string) bool { return slices.EqualFunc(top, cells, same) })
}

// Repeats counts the rows that were skipped because they repeat the top of their file.
type Repeats struct{ count, firstLine int }

// add counts a row. It ignores a nil r.
func (r *Repeats) add(line int) {
	if r == nil {
		return
	}
	if r.count == 0 {
		r.firstLine = line
	}
	r.count++
}

// Notes tell the user which rows were skipped.
func (r *Repeats) Notes(name string) []string {
	switch r.count {
	case 0:
		return nil
	case 1:
		return []string{fmt.Sprintf("%s: line %d repeats the headings, and is skipped", name, r.firstLine)}
	}
	return []string{fmt.Sprintf("%s: %d lines repeat the headings or titles, and are skipped; the first is line %d",
		name, r.count, r.firstLine)}
}

// repeatsUnits reports whether rows[first] is a row of units, which was taken as data only because it appears again
// below the headings of a joined file.
func repeatsUnits(rows []row, width, header, first int) bool {
	if header == noRow || first >= len(rows)-1 || countNumbers(rows[first].cells) > 0 {
		return false
	}

	withoutCopies := slices.Clone(rows[:first+1])
	for i := first + 1; i < len(rows); i++ {
		isCopy := slices.Equal(rows[i].cells, rows[first].cells) && slices.Equal(rows[i-1].cells, rows[header].cells)
		if !isCopy {
			withoutCopies = append(withoutCopies, rows[i])
		}
	}
	if len(withoutCopies) == len(rows) {
		return false
	}
	_, start := findStart(withoutCopies, width, "")
	return start == first+1
}

// checkRepeatedStart returns an error if the first row of a table of text was taken as data only because it appears
// again as a whole, a few times. It may then be the headings of joined files.
func checkRepeatedStart(rows []row) error {
	const minRowsPerCopy = 3

	first := rows[0]
	isCopy := func(r row) bool { return slices.Equal(r.cells, first.cells) }
	others := slices.DeleteFunc(slices.Clone(rows), isCopy)
	copies := len(rows) - len(others)

	allWords := len(first.cells) > 1 && countNumbers(first.cells) == 0
	if !allWords || copies < 2 || copies*minRowsPerCopy > len(rows) || first.recursIn(others) {
		return nil
	}
	return fmt.Errorf("the row that starts with %s appears again, and no other row shares a word with it, "+
		"so it may be headings; add --header yes or --header no", textfile.Quote(first.cells[0]))
}
