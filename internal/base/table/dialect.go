// Package table reads tables as people and spreadsheets save them. It finds how a file is laid out,
// and cuts it into cells; what the cells mean is its callers' business.
package table

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/cocops/cocops/internal/base/textfile"
)

// Options settle what a file leaves open. Each is "" where the file is to decide.
type Options struct {
	// Separator is a key of Separators, Header is "yes" or "no", and Encoding is a code page.
	Separator, Header, Encoding string
}

// Separators has the character for each name.
var Separators = map[string]byte{"comma": ',', "semicolon": ';', "tab": '\t', "bar": '|', "space": ' '}

// Dialect is how a file is laid out.
type Dialect struct {
	Separator string `json:"separator"`
	Encoding  string `json:"encoding,omitempty"`
	// UTF8 says that the first lines are UTF-8 beyond ASCII, so Encoding is only for lines that are not.
	UTF8 bool `json:"utf8,omitempty"`
	// FirstLine is where the rows start, below any titles and headings.
	FirstLine int `json:"first_line"`
	Columns   int `json:"columns"`
	// Headings is nil, or has one for each column.
	Headings []string `json:"-"`
	// Titles holds the lines above the rows that are neither headings nor comments.
	Titles []int `json:"-"`
	// Counting says that the first row counts up by ones, as the headings that programs make up do.
	Counting bool `json:"-"`
}

// Line is one that is not blank.
type Line struct {
	Number int
	Text   string
}

const (
	sampleLines, sampleBytes = 200, 4 << 20
	// maxHeadLines is the most titles and headings above the rows.
	maxHeadLines = 40
)

// Sample returns the first lines of a file, which are all that Sniff needs.
func Sample(name string, r io.Reader) (lines []Line, err error) {
	errEnough, size := errors.New("enough"), 0
	err = textfile.Lines(name, r, func(number int, line []byte) error {
		if text := strings.TrimRight(string(line), "\x1a"); strings.Trim(text, " \t,;|\"") != "" {
			lines, size = append(lines, Line{number, text}), size+len(text)
		}
		if len(lines) == sampleLines || size > sampleBytes && len(lines) > 2 {
			return errEnough
		}
		return nil
	})
	if errors.Is(err, errEnough) {
		err = nil
	}
	return lines, err
}

// row is a record of the sample.
type row struct {
	line  int
	cells []string
}

// filled returns how many cells there are up to the last that is not empty, and how many of those are not.
func (r row) filled() (width, count int) {
	for i, cell := range r.cells {
		if cell != "" {
			width, count = i+1, count+1
		}
	}
	return width, count
}

func (r row) isComment() bool { return isComment(r.cells[0]) }

// Sniff finds the dialect of a sample.
func Sniff(name string, sample []Line, options Options) (Dialect, error) {
	d := Dialect{Separator: options.Separator, Encoding: options.Encoding, UTF8: options.Encoding != "" && showsUTF8(sample)}
	if len(sample) > 0 {
		if mark, ok := strings.CutPrefix(strings.Trim(sample[0].Text, `"`), "sep="); ok && mark != "" { // Excel's
			for name, separator := range Separators {
				if separator == mark[0] {
					d.Separator = cmp.Or(d.Separator, name)
				}
			}
			sample = sample[1:]
		}
	}
	if d.Separator == "" {
		d.Separator = findSeparator(sample, d)
	}
	rows, err := d.split(sample)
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
	if header < 0 && first > 0 && options.Header == "" {
		if err := checkTitle(rows[first-1], rows[first:], d.Separator); err != nil {
			return d, fmt.Errorf("%s:%d: %w", name, rows[first-1].line, err)
		}
	}
	d.FirstLine, d.Counting = rows[first].line, header < 0 && options.Header == "" && len(rows) >= 8 && counts(rows[first].cells)
	for _, r := range rows[first:] {
		if filled, _ := r.filled(); len(r.cells) == width {
			d.Columns = max(d.Columns, filled)
		}
	}
	if d.Columns = max(d.Columns, 1); header >= 0 {
		d.setHeadings(rows[header])
	}
	for i, r := range rows[:first] {
		if !r.isComment() && (i != header || d.Headings == nil) {
			d.Titles = append(d.Titles, r.line)
		}
	}
	return d, nil
}

// CheckStart refuses a table whose first row may be headings as well as data.
func (d *Dialect) CheckStart(name string) error {
	if d.Counting {
		return fmt.Errorf("%s:%d: the numbers in this row count up by ones, so they may be headings; add --header yes or --header no", name, d.FirstLine)
	}
	return nil
}

// Notes say which lines were passed over, since one of them may have been meant as a row.
func (d *Dialect) Notes(name string) []string {
	switch len(d.Titles) {
	case 0:
		return nil
	case 1:
		return []string{fmt.Sprintf("%s: line %d is taken as a title or units, and the rows start on line %d", name, d.Titles[0], d.FirstLine)}
	}
	return []string{fmt.Sprintf("%s: %d lines are taken as titles or units, and the rows start on line %d", name, len(d.Titles), d.FirstLine)}
}

func (d *Dialect) setHeadings(header row) {
	header.cells[0] = strings.TrimSpace(strings.TrimPrefix(header.cells[0], "#"))
	if d.Separator == "space" && header.cells[0] == "" && len(header.cells) > d.Columns {
		header.cells = header.cells[1:]
	}
	named, _ := header.filled()
	switch {
	case d.Separator == "space" && named > d.Columns: // it is a title, or its headings have spaces
		return
	case len(header.cells) == d.Columns-1: // R leaves out that of its row names
		header.cells = slices.Insert(header.cells, 0, "")
	}
	d.Columns = max(d.Columns, named)
	d.Headings = make([]string, d.Columns)
	copy(d.Headings, header.cells)
}

func (d Dialect) split(sample []Line) (rows []row, err error) {
	s, err := newSplitter(d)
	for _, line := range sample {
		if err != nil {
			break
		}
		var record *Record
		if record, err = s.add(line.Number, []byte(line.Text)); record != nil {
			r := row{line: record.Line}
			for _, cell := range record.Cells {
				r.cells = append(r.cells, string(cell))
			}
			rows = append(rows, r)
		}
	}
	return rows, err
}

// commonWidth returns the number of cells that most rows have, and their share. Later rows win a
// tie, since titles come first, unless they are narrower than a row that starts with a number.
func commonWidth(rows []row) (width int, share float64) {
	votes, voters, widest := map[int]int{}, 0, 0
	for i, r := range rows {
		if r.isComment() && (i < len(rows)-1 || voters > 0) {
			continue
		}
		cells := len(r.cells)
		voters, votes[cells] = voters+1, votes[cells]+1
		if votes[cells] > votes[width] || votes[cells] == votes[width] && (cells > width || width != widest) {
			width = cells
		}
		if kindOf(r.cells[0]) == number {
			widest = max(widest, cells)
		}
	}
	return width, float64(votes[width]) / float64(max(1, voters))
}

// findSeparator takes the one that gives the evenest rows, with the most numbers in them.
func findSeparator(sample []Line, d Dialect) string {
	best, top := "comma", 0.0
	for _, d.Separator = range []string{"tab", "semicolon", "bar", "comma", "space"} {
		rows, _ := d.split(sample)
		width, share := commonWidth(rows)
		numbers, cells, strayComma := 0, 0, false
		for _, r := range rows[len(rows)/2:] {
			for _, cell := range r.cells {
				if cells++; kindOf(cell) != word {
					numbers++
				} else if strings.Contains(cell, ",") {
					strayComma = true
				}
			}
		}
		// Text has spaces in it, so they separate only where they explain every comma.
		if score := share + float64(numbers)/float64(cells); width > 1 && score > top && (d.Separator != "space" || top == 0 || best == "comma" && !strayComma) {
			best, top = d.Separator, score
		}
	}
	return best
}
