package runfolder

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/cocops/cocops/internal/base/table"
	"github.com/cocops/cocops/internal/base/textfile"
)

// Cell returns the number as a CSV file has it: in full, or empty if it is unknown.
func (n Number) Cell() string {
	switch x := float64(n); {
	case !n.Known():
		return ""
	case x == math.Trunc(x) && math.Abs(x) < 1e15:
		return strconv.FormatFloat(x, 'f', 0, 64)
	default:
		return strconv.FormatFloat(x, 'g', -1, 64)
	}
}

// WriteCSV writes rows of cells, none of which a spreadsheet takes for a formula.
func (f Folder) WriteCSV(name string, rows [][]string) error {
	var text bytes.Buffer
	for _, row := range rows {
		for i, cell := range row {
			if i > 0 {
				text.WriteByte(',')
			}
			text.WriteString(table.Escape(cell))
		}
		text.WriteByte('\n')
	}
	return f.Write(name, text.Bytes())
}

// row is a line of a CSV file that is not empty.
type row struct {
	line  int
	cells []string
}

// readCSV reads what WriteCSV wrote, also after a spreadsheet has saved it again. Each row has a
// cell for each heading.
func (f Folder) readCSV(name string) (headings []string, rows []row, _ error) {
	path := f.Path(name)
	file, err := textfile.Open(path)
	if err != nil {
		return nil, nil, err
	}
	defer file.Close()
	separator := ','
	err = textfile.Lines(path, file, func(number int, line []byte) error {
		if at := bytes.IndexAny(line, ",;\t"); at >= 0 && headings == nil {
			separator = rune(line[at])
		}
		if len(bytes.Trim(line, " ,;\t\"")) == 0 {
			return nil
		}
		reader := csv.NewReader(bytes.NewReader(line))
		reader.Comma, reader.LazyQuotes = separator, true
		cells, err := reader.Read()
		if err != nil {
			return err
		}
		for i, cell := range cells {
			cells[i] = strings.TrimSpace(cell)
		}
		for len(cells) > max(1, len(headings)) && cells[len(cells)-1] == "" {
			cells = cells[:len(cells)-1]
		}
		switch {
		case headings == nil:
			headings = cells
		case len(cells) != len(headings):
			return fmt.Errorf("there are %d headings, and this row has %d cells", len(headings), len(cells))
		default:
			rows = append(rows, row{number, cells})
		}
		return nil
	})
	if err == nil && headings == nil {
		err = fmt.Errorf("%s is empty", path)
	}
	return headings, rows, err
}

// numbers reads a row's cells from one on. One that is empty is NaN. No number that is written here
// has a mark for thousands, so a comma in one is a spreadsheet's decimal point.
func (r row) numbers(path string, from int) (_ []float64, err error) {
	values := make([]float64, len(r.cells)-from)
	for i, cell := range r.cells[from:] {
		if values[i] = math.NaN(); cell != "" {
			if values[i], err = strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64); err != nil {
				return nil, fmt.Errorf("%s:%d: %s is not a number", path, r.line, textfile.Quote(cell))
			}
		}
	}
	return values, nil
}

// ReadNumbers reads a CSV file that has nothing else below its headings.
func (f Folder) ReadNumbers(name string) (*Curve, error) {
	headings, rows, err := f.readCSV(name)
	if err != nil {
		return nil, err
	}
	c := &Curve{Columns: headings}
	for _, r := range rows {
		values, err := r.numbers(f.Path(name), 0)
		if err != nil {
			return nil, err
		}
		c.Rows = append(c.Rows, values)
	}
	return c, nil
}
