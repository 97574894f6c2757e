package table

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// Sniff finds the dialect of a file from its sample. The name is for messages.
func Sniff(name string, sample []Line, options Options) (Dialect, error) {
	d := Dialect{Encoding: options.Encoding, UTF8: options.Encoding != "" && showsUTF8(sample)}

	declared, sample := cutSeparatorLine(sample)
	d.Separator = cmp.Or(options.Separator, declared)
	if d.Separator == "" {
		d.Separator = findSeparator(sample, d)
	}

	rows, err := splitSample(sample, d)
	if err != nil {
		return d, fmt.Errorf("%s: %w", name, err)
	}
	if len(rows) == 0 {
		return d, fmt.Errorf("%s: the file is empty", name)
	}

	width, _ := commonWidth(rows)
	header, first := findStart(rows, width, options.Header)
	if first == len(rows) {
		return d, fmt.Errorf("%s: the file has no rows below its headings; if that is a row, add --header no", name)
	}

	// If no headings were found and the user has not said that there are none, look for signs of a mistake.
	if header == noRow && options.Header == "" {
		if first > 0 {
			title := rows[first-1]
			if err := checkTitle(title, rows[first:], d.Separator); err != nil {
				return d, fmt.Errorf("%s:%d: %w", name, title.line, err)
			}
		}
		const minRows = 8 // in a very small table, a row such as 1,2,3 is more likely data
		d.Counting = len(rows) >= minRows && countsUp(rows[first].cells)
	}

	d.FirstLine = rows[first].line
	d.Columns = countColumns(rows[first:], width)
	if header != noRow {
		d.setHeadings(rows[header])
	}
	for i, r := range rows[:first] {
		isHeadings := i == header && d.Headings != nil
		if !r.isComment() && !isHeadings {
			d.Titles = append(d.Titles, r.line)
		}
	}
	return d, nil
}

// countColumns returns the number of columns in the rows that have the given width. It leaves out columns at the
// end that are always empty, as a separator at the end of each line makes.
func countColumns(rows []row, width int) int {
	columns := 1
	for _, r := range rows {
		if len(r.cells) == width {
			columns = max(columns, r.trimmedWidth())
		}
	}
	return columns
}

// setHeadings takes the names of the columns from a row. It adds columns if the row names more than were counted.
func (d *Dialect) setHeadings(header row) {
	// NumPy writes its headings as a comment. Between spaces, the # is then a cell of its own.
	header.cells[0] = strings.TrimSpace(strings.TrimPrefix(header.cells[0], "#"))
	if d.Separator == "space" && header.cells[0] == "" && len(header.cells) > d.Columns {
		header.cells = header.cells[1:]
	}

	named := header.trimmedWidth()
	if d.Separator == "space" && named > d.Columns {
		return // the row is a title, or its headings have spaces in them
	}
	if len(header.cells) == d.Columns-1 {
		header.cells = slices.Insert(header.cells, 0, "") // R writes no heading for its column of row names
	}

	d.Columns = max(d.Columns, named)
	d.Headings = make([]string, d.Columns)
	copy(d.Headings, header.cells)
}
