package problem

import (
	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/internal/setup/dataset"
)

// rowwise is the mean over a set of rows of a loss that works one row at a time.
type rowwise struct {
	set *dataset.Set
	// row returns the loss of row i at x. It adds scale times its gradient to dst, unless that is nil.
	row func(dst, x []float64, i int, scale float64) float64
}

func (f rowwise) Rows() int { return f.set.Rows() }

func (f rowwise) Value(x, gradient []float64) float64 {
	clear(gradient)
	sum, n := 0.0, float64(f.Rows())
	for i := range f.Rows() {
		sum += f.row(gradient, x, i, 1/n)
	}
	return sum / n
}

func (f rowwise) Gradient(dst, x []float64, rows []int) {
	if rows == nil {
		f.Value(x, dst)
		return
	}
	clear(dst)
	for _, i := range rows {
		f.row(dst, x, i, 1/float64(len(rows)))
	}
}

// gram returns the largest eigenvalue of AᵀA/n for a set's rows, and the largest squared norm of a row.
func gram(set *dataset.Set, columns int) (mean, row float64) {
	for i := range set.Rows() {
		row = max(row, set.SquaredNorm(i))
	}
	return largestEigenvalue(columns, func(dst, x []float64) {
		for i := range set.Rows() {
			set.AddRow(dst, set.Dot(i, x)/float64(set.Rows()), i)
		}
	}), row
}

// addProducts adds row i times a matrix, whose rows are len(dst) long and lie end to end, to dst.
func addProducts(dst []float64, set *dataset.Set, i int, matrix []float64) {
	index, values := set.Row(i)
	for k, j := range index {
		vec.AddScaled(dst, values[k], matrix[int(j)*len(dst):][:len(dst)])
	}
}

// addOuter adds scale times the outer product of row i and slopes to such a matrix.
func addOuter(matrix []float64, set *dataset.Set, i int, scale float64, slopes []float64) {
	index, values := set.Row(i)
	for k, j := range index {
		vec.AddScaled(matrix[int(j)*len(slopes):][:len(slopes)], scale*values[k], slopes)
	}
}
