package runfolder

import (
	"fmt"
	"slices"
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
			cells[i] = Number(x).Cell()
		}
		table = append(table, cells)
	}
	return f.WriteCSV(CurveFile, table)
}

// ReadCurve reads curve.csv.
func (f Folder) ReadCurve() (*Curve, error) {
	c, err := f.ReadNumbers(CurveFile)
	if err == nil && !slices.Contains(c.Columns, "round") {
		return nil, fmt.Errorf("%s has no column called round", f.Path(CurveFile))
	}
	return c, err
}
