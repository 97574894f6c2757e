// Package table reads tables of numbers as people and spreadsheets save them.
package table

import (
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/cocops/cocops/internal/textfile"
)

// line is one that has something in it.
type line struct {
	number int
	text   string
}

// maxHeadLines is the most lines of titles and headings above the numbers.
const maxHeadLines = 8

// Numbers is a table of rows of equal length.
type Numbers struct {
	// Headings is nil unless there is one for each column.
	Headings []string
	Rows     [][]float64
}

// spreadsheetError matches cells such as #N/A and #DIV/0!, which are no comments.
var spreadsheetError = regexp.MustCompile(`^#(N/?[AVD]\b|[A-Z/0]+[!?])`)

// ReadNumbers reads up to maxRows rows of equal length. Cells may be quoted, and are separated by
// commas, semicolons, tabs, bars or spaces; with any but commas, a number may have a decimal comma.
// Empty rows and comments that start with # are skipped, as are titles and headings at the top.
func ReadNumbers(path string, maxRows int) (*Numbers, error) {
	lines, err := readLines(path, maxRows+maxHeadLines+1)
	if err != nil {
		return nil, err
	}
	if len(lines) == 0 {
		return nil, fmt.Errorf("%s: the file is empty; it needs one vector a row, as in 0.5,-1,2", path)
	}
	r := reader{separator: findSeparator(lines[len(lines)-1].text)}
	for _, l := range lines {
		if err := r.add(l.text); err != nil {
			return nil, fmt.Errorf("%s:%d: %w", path, l.number, err)
		}
		if len(r.rows) > maxRows {
			return nil, fmt.Errorf("%s:%d: there are more rows than the limit of %d", path, l.number, maxRows)
		}
	}
	switch {
	case len(r.rows) == 0:
		return nil, fmt.Errorf("%s: no row holds numbers; it needs one vector a row, as in 0.5,-1,2", path)
	case r.commas > 0 && r.commas == r.groupLike:
		return nil, fmt.Errorf("%s: in numbers like 1,234 the comma may mark decimals or thousands; save the file with decimal points", path)
	}
	if len(r.head) != len(r.rows[0]) {
		r.head = nil
	}
	return &Numbers{r.head, r.rows}, nil
}

func isComment(text string) bool {
	return text[0] == '#' && !spreadsheetError.MatchString(text)
}

func readLines(path string, most int) (lines []line, err error) {
	f, err := textfile.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	errEnough := errors.New("enough")
	err = textfile.Lines(path, f, func(number int, raw []byte) error {
		text := strings.TrimRight(string(textfile.PlainSpaces(raw)), "\x1a")
		if trimmed := strings.Trim(text, " \t,;|\""); trimmed != "" && !isComment(trimmed) && !strings.HasPrefix(trimmed, "sep=") {
			if lines = append(lines, line{number, text}); len(lines) == most {
				return errEnough
			}
		}
		return nil
	})
	if errors.Is(err, errEnough) {
		err = nil
	}
	return lines, err
}

// findSeparator looks outside the quotes of a row of numbers.
func findSeparator(row string) rune {
	var bare strings.Builder
	for i, part := range strings.Split(row, `"`) {
		if i%2 == 1 {
			part = "q"
		}
		bare.WriteString(part)
	}
	text := strings.TrimSpace(bare.String())
	words := strings.Fields(text)
	switch {
	case strings.Contains(text, ";"):
		return ';'
	case strings.Contains(text, "|"):
		return '|'
	case len(words) == 1, slices.ContainsFunc(words, func(w string) bool { return w[0] == ',' || w[len(w)-1] == ',' }):
		return ','
	case strings.Contains(text, "\t"):
		return '\t'
	}
	return ' '
}

type reader struct {
	separator rune
	rows      [][]float64
	head      []string // the last line above the numbers
	headLines int
	// How many cells had a decimal point, a comma, and a comma with three digits after it.
	points, commas, groupLike int
}

func (r *reader) add(text string) error {
	cells, err := r.split(text)
	if err != nil {
		return err
	}
	if len(r.rows) == 0 && r.headLines < maxHeadLines && isHeading(cells) {
		r.head = cells
		r.headLines++
		return nil
	}
	switch {
	case len(r.rows) > 0 && len(cells) != len(r.rows[0]):
		return fmt.Errorf("the row has %d cells, and those above have %d", len(cells), len(r.rows[0]))
	case len(r.rows) == 0 && len(cells) > 1 && len(r.head) > len(cells) && r.separator != ' ':
		return fmt.Errorf("the row has %d cells, under %d headings", len(cells), len(r.head))
	case len(r.rows) == 0 && len(r.head) == len(cells) && r.head[0] == "":
		return errors.New("the first column has no heading, so it looks like row numbers; save the table without them")
	case len(r.rows) == 0 && r.separator == ',' && len(r.head) == 1 && len(cells) == 2 && !strings.ContainsAny(text, ".eE") && !strings.Contains(r.head[0], " "):
		return errors.New("there is one heading over two cells; if that is a decimal comma, save the file with decimal points")
	}
	row := make([]float64, len(cells))
	for j, cell := range cells {
		if row[j], err = r.number(cell); err != nil {
			return fmt.Errorf("column %d: %w", j+1, err)
		}
	}
	r.rows = append(r.rows, row)
	return nil
}

func (r *reader) split(text string) ([]string, error) {
	if r.separator == ' ' {
		text = strings.Join(strings.Fields(text), " ")
	}
	parser := csv.NewReader(strings.NewReader(text))
	parser.Comma, parser.LazyQuotes = r.separator, true
	cells, err := parser.Read()
	for j, cell := range cells {
		cells[j] = strings.Trim(cell, " \t\"")
	}
	for len(cells) > 1 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells, err
}

// isHeading is strict, so that a first row with a slip in it is refused and not skipped: a heading
// has no cell that starts like a number or stands for a missing one.
func isHeading(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool {
		if spreadsheetError.MatchString(cell) {
			return true
		}
		cell = strings.ToLower(strings.TrimLeft(cell, "+-.([$'"))
		return cell != "" && unicode.IsDigit(rune(cell[0])) || slices.Contains([]string{"nan", "na", "n/a", "null", "none", "inf", "infinity", "?"}, cell)
	})
}

func (r *reader) number(cell string) (float64, error) {
	text := cell
	if whole, fraction, found := strings.Cut(cell, ","); found {
		text = whole + "." + fraction
		r.commas++
		if digits := strings.TrimLeft(whole, "+-"); len(fraction) == 3 && len(digits) <= 3 && !strings.HasPrefix(digits, "0") {
			r.groupLike++
		}
	} else if strings.Contains(cell, ".") {
		r.points++
	}
	x, err := strconv.ParseFloat(text, 64)
	switch {
	case cell == "":
		return 0, errors.New("the cell is empty; every coordinate needs a number")
	case err != nil || math.IsNaN(x) || math.IsInf(x, 0):
		return 0, fmt.Errorf("%s is not a finite number such as -1.5", textfile.Quote(cell))
	case r.points > 0 && r.commas > 0:
		return 0, fmt.Errorf("at %s the file has used both points and commas in numbers; use one, and only for decimals", textfile.Quote(cell))
	}
	return x, nil
}
