package record

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"

	"github.com/cocops/cocops/internal/table"
	"github.com/cocops/cocops/internal/textfile"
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

// ReadCSV reads what WriteCSV wrote: rows of one length, the first of which is headings.
func (f Folder) ReadCSV(name string) ([][]string, error) {
	data, err := os.ReadFile(f.Path(name))
	if err != nil {
		return nil, err
	}
	rows, err := csv.NewReader(bytes.NewReader(bytes.TrimPrefix(data, []byte("\ufeff")))).ReadAll()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.Path(name), err)
	} else if len(rows) == 0 {
		return nil, fmt.Errorf("%s is empty", f.Path(name))
	}
	for _, row := range rows {
		for i, cell := range row {
			row[i] = strings.TrimSpace(cell)
		}
	}
	return rows, nil
}

// Numbers reads the cells of a line of a file. One that is empty is NaN.
func (f Folder) Numbers(name string, line int, cells []string) (_ []float64, err error) {
	row := make([]float64, len(cells))
	for i, cell := range cells {
		if row[i] = math.NaN(); cell != "" {
			if row[i], err = strconv.ParseFloat(cell, 64); err != nil {
				return nil, fmt.Errorf("%s:%d: %s is not a number", f.Path(name), line, textfile.Quote(cell))
			}
		}
	}
	return row, nil
}
