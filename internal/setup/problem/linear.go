package problem

import (
	"slices"

	"github.com/cocops/cocops/internal/setup/dataset"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/setup/methods"
	"github.com/cocops/cocops/internal/setup/metric"
)

// linear is the loss of a linear model: the mean, over rows a with labels b, of a rowLoss of aᵀx against b.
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

// linearProblem declares a linear model with the given loss.
func linearProblem(name string, labels Labels, traits methods.Traits, loss rowLoss) Problem {
	return Problem{
		Name: name, Labels: labels, Traits: traits | methods.LinearModel,
		New: func(plan *job.Plan, rows *dataset.Set) Loss { return linear{loss, rows, plan.Dim} },
	}
}

func (f linear) Describe() metric.Model {
	return metric.Model{Columns: f.dim, Outputs: 1, Curvature: f.loss.maxCurvature()}
}

// linearShape gives a weight to each feature. An intercept is one more weight, which is free of penalties.
func linearShape(j *job.Job, data *job.Data) (dim, free int) {
	if j.Intercept {
		free = 1
	}
	return data.Features + free, free
}

func (f linear) Scores(x []float64, i int) []float64 { return []float64{f.set.Dot(i, x)} }

func (f linear) RowSmoothness(i int) float64 { return f.loss.maxCurvature() * f.set.SquaredNorm(i) }

func (f linear) AddRowGradient(dst, x []float64, i int, scale float64) {
	slope := f.loss.slope(f.set.Dot(i, x), f.set.Labels[i])
	f.set.AddRow(dst, scale*slope, i)
}

func (f linear) CoordinateSmoothness() float64 {
	columnSquares := make([]float64, f.dim)
	for i := range f.Rows() {
		index, values := f.set.Row(i)
		for k, j := range index {
			columnSquares[j] += float64(values[k] * values[k])
		}
	}
	return f.loss.maxCurvature() * slices.Max(columnSquares) / float64(f.Rows())
}

func (f linear) Rows() int { return f.set.Rows() }

func (f linear) Value(x, gradient []float64) float64 {
	clear(gradient)
	sum, n := 0.0, float64(f.Rows())
	for i, label := range f.set.Labels {
		prediction := f.set.Dot(i, x)
		sum += f.loss.value(prediction, label)
		if gradient != nil {
			f.set.AddRow(gradient, f.loss.slope(prediction, label)/n, i)
		}
	}
	return sum / n
}

func (f linear) Gradient(dst, x []float64, rows []int) {
	clear(dst)
	f.AddGradient(dst, x, rows)
}

// batch returns the size of a minibatch, and a function that gives its kth row. Nil rows mean all rows.
func (f linear) batch(rows []int) (size int, row func(k int) int) {
	if rows == nil {
		return f.Rows(), func(k int) int { return k }
	}
	return len(rows), func(k int) int { return rows[k] }
}

func (f linear) AddGradient(dst, x []float64, rows []int) {
	n, row := f.batch(rows)
	for k := range n {
		i := row(k)
		slope := f.loss.slope(f.set.Dot(i, x), f.set.Labels[i])
		f.set.AddRow(dst, slope/float64(n), i)
	}
}

// BlockGradient skips the rows that have no value in the block, which are most rows of sparse data.
func (f linear) BlockGradient(dst, x []float64, first int, rows []int) (cost float64) {
	clear(dst)
	n, row := f.batch(rows)
	visited, all := 0, 0 // the whole gradient visits each value twice
	for k := range n {
		i := row(k)
		index, values := f.set.Row(i)
		all += 2 * len(index)
		from, _ := slices.BinarySearch(index, int32(first))
		to, _ := slices.BinarySearch(index, int32(first+len(dst)))
		if from == to {
			continue
		}

		scale := f.loss.slope(f.set.Dot(i, x), f.set.Labels[i]) / float64(n)
		for at := from; at < to; at++ {
			dst[int(index[at])-first] += float64(scale * values[at])
		}
		visited += len(index) + to - from
	}
	return float64(visited+n) / float64(all+n) // each row costs something, even if it is skipped
}

func (f linear) Columns(rows []int, limit int) ([]int32, bool) {
	n, row := f.batch(rows)
	total := 0
	for k := range n {
		index, _ := f.set.Row(row(k))
		total += len(index)
		if total > limit {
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

// Smoothness bounds the Hessian by maxCurvature · AᵀA / n, where A is the matrix of the n rows.
func (f linear) Smoothness() (mean, row float64) {
	mean, row = gramBounds(f.set, f.dim)
	return mean * f.loss.maxCurvature(), row * f.loss.maxCurvature()
}

// AddHessian adds curvature · aaᵀ / n for each row a, in the upper triangle only.
func (f linear) AddHessian(dst, x []float64) {
	for i, label := range f.set.Labels {
		weight := f.loss.curvature(f.set.Dot(i, x), label) / float64(f.Rows())
		index, values := f.set.Row(i)
		for a, j := range index {
			hessianRow := dst[int(j)*f.dim:]
			scaled := weight * values[a]
			for b, k := range index[a:] {
				hessianRow[k] += float64(scaled * values[a+b])
			}
		}
	}
}
