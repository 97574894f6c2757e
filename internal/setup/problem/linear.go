package problem

import (
	"slices"

	"github.com/cocops/cocops/internal/setup/dataset"
	"github.com/cocops/cocops/internal/setup/job"
)

// linear is the mean of a rowLoss over a set of rows.
type linear struct {
	loss rowLoss
	set  *dataset.Set
	dim  int
}

var (
	_ Curved    = linear{}
	_ Linear    = linear{}
	_ Predictor = linear{}
	_ Sparse    = linear{}
)

func linearModel(loss rowLoss) func(*job.Plan, *dataset.Set) Loss {
	return func(plan *job.Plan, rows *dataset.Set) Loss { return linear{loss, rows, plan.Dim} }
}

func linearShape(j *job.Job, data *job.Data) (dim, free int) {
	if j.Intercept {
		free = 1
	}
	return data.Features + free, free
}

func (f linear) Scores(x []float64, i int) []float64 { return []float64{f.set.Dot(i, x)} }

func (f linear) RowSmoothness(i int) float64 { return f.loss.maxCurvature() * f.set.SquaredNorm(i) }

func (f linear) AddRowGradient(dst, x []float64, i int, scale float64) {
	f.set.AddRow(dst, scale*f.loss.slope(f.set.Dot(i, x), f.set.Labels[i]), i)
}

func (f linear) CoordinateSmoothness() float64 {
	squares := make([]float64, f.dim)
	for i := range f.Rows() {
		index, values := f.set.Row(i)
		for k, j := range index {
			squares[j] += float64(values[k] * values[k])
		}
	}
	return f.loss.maxCurvature() * slices.Max(squares) / float64(f.Rows())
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
	mean, row = gram(f.set, f.dim)
	return mean * f.loss.maxCurvature(), row * f.loss.maxCurvature()
}

func (f linear) AddHessian(dst, x []float64) {
	for i, label := range f.set.Labels {
		weight := f.loss.curvature(f.set.Dot(i, x), label) / float64(f.Rows())
		index, values := f.set.Row(i)
		for a, j := range index {
			row, scaled := dst[int(j)*f.dim:], weight*values[a]
			for b, k := range index[a:] {
				row[k] += float64(scaled * values[a+b])
			}
		}
	}
}
