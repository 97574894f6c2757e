package record

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
)

// Curve is curve.csv. A value that is unknown is NaN here, and empty in the file.
type Curve struct {
	Columns []string
	Rows    [][]float64
}

// Column returns a column's values, or nil if there is no such column.
func (c *Curve) Column(name string) (values []float64) {
	if at := slices.Index(c.Columns, name); at >= 0 {
		for _, row := range c.Rows {
			values = append(values, row[at])
		}
	}
	return values
}

// WriteCurve writes curve.csv.
func (f Folder) WriteCurve(c *Curve) error {
	table := [][]string{c.Columns}
	for _, row := range c.Rows {
		cells := make([]string, len(row))
		for i, x := range row {
			if x == math.Trunc(x) && math.Abs(x) < 1e15 {
				cells[i] = strconv.FormatFloat(x, 'f', 0, 64)
			} else if Number(x).Known() {
				cells[i] = strconv.FormatFloat(x, 'g', -1, 64)
			}
		}
		table = append(table, cells)
	}
	var text bytes.Buffer
	if err := csv.NewWriter(&text).WriteAll(table); err != nil {
		return err
	}
	return f.Write(CurveFile, text.Bytes())
}

// ReadCurve reads curve.csv.
func (f Folder) ReadCurve() (*Curve, error) {
	path := f.Path(CurveFile)
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	table, err := csv.NewReader(bytes.NewReader(data)).ReadAll()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	} else if len(table) == 0 {
		return nil, fmt.Errorf("%s is empty", path)
	}
	c := &Curve{Columns: table[0]}
	for line, cells := range table[1:] {
		row := make([]float64, len(cells))
		for i, cell := range cells {
			if row[i] = math.NaN(); cell != "" {
				if row[i], err = strconv.ParseFloat(cell, 64); err != nil {
					return nil, fmt.Errorf("%s:%d: %q is not a number", path, line+2, cell)
				}
			}
		}
		c.Rows = append(c.Rows, row)
	}
	return c, nil
}
