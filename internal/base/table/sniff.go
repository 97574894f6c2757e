package table

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/cocops/cocops/internal/base/textfile"
)

// Sniff finds the dialect of a file from its sample. The name is for messages.
func Sniff(name string, sample []Line, options Options) (Dialect, error) {
	d := Dialect{Encoding: options.Encoding, UTF8: options.Encoding != "" && showsUTF8(sample)}
	rules := options.rules()
	d.SingleQuotes = rules.singleQuotes

	declared, sample := cutSeparatorLine(sample)
	d.Separator = cmp.Or(options.Separator, declared)
	if d.Separator == "" {
		d.Separator = findSeparator(sample, d)
		if d.Separator == "tab" && rules.mixedBlanks && alignedWithBlanks(sample, d) {
			d.Separator = "space"
		}
	}
	if d.SingleQuotes && quotesAreApostrophes(sample, d) {
		d.SingleQuotes = false
	}

	rows, err := splitSample(sample, d)
	if err != nil {
		return d, fmt.Errorf("%s: %w", name, err)
	}
	if len(rows) == 0 {
		return d, fmt.Errorf("%s: the file is empty", name)
	}

	width, _ := commonWidth(rows)
	plainRows := withUsualMissingWords(rows, options.MissingWords)
	header, first := findStart(plainRows, width, options.Header)
	if rules.joinedFiles && repeatsUnits(plainRows, width, header, first) && options.Header == "" {
		first++
	}
	if first == len(rows) {
		return d, d.errNoRows(name, rows[first-1], options)
	}
	if header == noRow && options.Header == "" {
		if err := d.checkNoHeadings(name, rows, first, rules); err != nil {
			return d, err
		}
	}

	d.FirstLine = rows[first].line
	d.Columns = countColumns(rows[first:], width)
	if header != noRow {
		if rules.joinedFiles {
			d.Top = topRows(rows[:first], header)
		}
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

// errNoRows returns the error for a file whose last row is not data.
func (d *Dialect) errNoRows(name string, last row, options Options) error {
	advice := "add rows to the file"
	if options.Header == "" && !last.isComment() {
		advice = "if that is a row, add --header no"
	}
	return fmt.Errorf("%s:%d: the file has no rows below its headings, %s; %s",
		name, last.line, textfile.Quote(d.join(last.cells)), advice)
}

// checkNoHeadings looks for signs of a mistake in a table where no headings were found, and whose data starts at
// rows[first]. It also sets d.Counting.
func (d *Dialect) checkNoHeadings(name string, rows []row, first int, rules rules) error {
	if first > 0 {
		title := rows[first-1]
		if err := checkTitle(title, rows[first:], d.Separator); err != nil {
			return fmt.Errorf("%s:%d: %s: %w", name, title.line, textfile.Quote(d.join(title.cells)), err)
		}
	}
	if rules.joinedFiles {
		if err := checkRepeatedStart(rows[first:]); err != nil {
			return fmt.Errorf("%s:%d: %w", name, rows[first].line, err)
		}
	}

	const minRows = 8 // in a very small table, a row such as 1,2,3 is more likely data
	d.Counting = len(rows) >= minRows && countsUp(rows[first].cells)
	d.firstRow = d.join(rows[first].cells)
	return nil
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
