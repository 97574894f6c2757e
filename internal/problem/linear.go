package problem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cocops/cocops/internal/dataset"
	"github.com/cocops/cocops/internal/job"
	"github.com/cocops/cocops/internal/vec"
)

// rowLoss is the loss of one prediction p = aᵀx against its label b, with its derivatives in p.
type rowLoss interface {
	value(p, b float64) float64
	slope(p, b float64) float64
	curvature(p, b float64) float64
	maxCurvature() float64
}

// logistic is log(1 + exp(−b p)), for b = ±1.
type logistic struct{}

func (logistic) value(p, b float64) float64 { return max(0, -b*p) + math.Log1p(vec.Exp(-math.Abs(p))) }
func (logistic) slope(p, b float64) float64 { return -b / (1 + vec.Exp(b*p)) }
func (logistic) maxCurvature() float64      { return 0.25 }
func (logistic) curvature(p, _ float64) float64 {
	e := vec.Exp(-math.Abs(p))
	return e / (1 + e) / (1 + e)
}

// squares is (p − b)²/2.
type squares struct{}

func (squares) value(p, b float64) float64     { return (p - b) * (p - b) / 2 }
func (squares) slope(p, b float64) float64     { return p - b }
func (squares) curvature(_, _ float64) float64 { return 1 }
func (squares) maxCurvature() float64          { return 1 }

// linear is the mean of a rowLoss over a set of rows.
type linear struct {
	loss rowLoss
	set  *dataset.Set
	dim  int
}

var (
	_ twiceDifferentiable = linear{}
	_ Sparse              = linear{}
)

func linearModel(loss rowLoss) func(*job.Plan, *dataset.Set) Loss {
	return func(plan *job.Plan, rows *dataset.Set) Loss { return linear{loss, rows, plan.Dim} }
}

func (f linear) Rows() int { return f.set.Rows() }

func (f linear) Value(x, gradient []float64) float64 {
	clear(gradient)
	sum, n := 0.0, float64(f.Rows())
	for i, label := range f.set.Labels {
		p := f.set.Dot(i, x)
		sum += f.loss.value(p, label)
		if gradient != nil {
			f.set.AddRow(gradient, f.loss.slope(p, label)/n, i)
		}
	}
	return sum / n
}

func (f linear) Gradient(dst, x []float64, rows []int) {
	clear(dst)
	f.AddGradient(dst, x, rows)
}

// batch returns how many rows are meant, and a function that gives the kth.
func (f linear) batch(rows []int) (int, func(k int) int) {
	if rows == nil {
		return f.Rows(), func(k int) int { return k }
	}
	return len(rows), func(k int) int { return rows[k] }
}

func (f linear) AddGradient(dst, x []float64, rows []int) {
	n, row := f.batch(rows)
	for k := range n {
		i := row(k)
		f.set.AddRow(dst, f.loss.slope(f.set.Dot(i, x), f.set.Labels[i])/float64(n), i)
	}
}

func (f linear) Columns(rows []int, limit int) ([]int32, bool) {
	n, row := f.batch(rows)
	total := 0
	for k := range n {
		index, _ := f.set.Row(row(k))
		if total += len(index); total > limit {
			return nil, false
		}
	}
	columns := make([]int32, 0, total)
	for k := range n {
		index, _ := f.set.Row(row(k))
		columns = append(columns, index...)
	}
	slices.Sort(columns)
	return slices.Compact(columns), true
}

// Smoothness bounds the Hessian by maxCurvature · AᵀA / n.
func (f linear) Smoothness() (mean, row float64) {
	for i := range f.Rows() {
		_, values := f.set.Row(i)
		row = max(row, vec.Dot(values, values))
	}
	mean = largestEigenvalue(f.dim, func(dst, x []float64) {
		for i := range f.Rows() {
			f.set.AddRow(dst, f.set.Dot(i, x)/float64(f.Rows()), i)
		}
	})
	return mean * f.loss.maxCurvature(), row * f.loss.maxCurvature()
}

func (f linear) hessian(dst *mat.SymDense, x []float64) {
	dst.Zero()
	upper := dst.RawSymmetric()
	for i, label := range f.set.Labels {
		weight := f.loss.curvature(f.set.Dot(i, x), label) / float64(f.Rows())
		index, values := f.set.Row(i)
		for a, j := range index {
			row, scaled := upper.Data[int(j)*upper.Stride:], weight*values[a]
			for b, k := range index[a:] {
				row[k] += scaled * values[a+b]
			}
		}
	}
}

// Accuracy returns the share of rows whose label, ±1, has the sign of the prediction.
// A prediction of 0 counts as −1.
func Accuracy(set *dataset.Set, x []float64) float64 {
	right := 0
	for i, label := range set.Labels {
		if (set.Dot(i, x) > 0) == (label > 0) {
			right++
		}
	}
	return float64(right) / float64(set.Rows())
}
