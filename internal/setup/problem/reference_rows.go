package problem

import (
	"math"
	"slices"

	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/internal/setup/job"
)

// scoredRows is a loss in the one form that the search knows: a constant, plus the mean over some rows of a function
// of each row's scores. The weights are a matrix with a row for each column of the data, and a column for each score.
type scoredRows struct {
	row      func(i int) (index []int32, values []float64)
	labels   []float64
	columns  int
	outputs  int     // the number of scores of a row
	loss     rowLoss // nil for softmax
	constant float64

	// With an intercept, these have been subtracted from the columns and from the labels. That changes the
	// intercept of the minimiser, and nothing else.
	centres     []float64
	labelCentre float64
}

// rowsOf returns a smooth convex loss as scored rows, or nil if it does not know the loss.
func rowsOf(loss Loss, plan *job.Plan) *scoredRows {
	var r *scoredRows
	switch f := loss.(type) {
	case linear:
		r = &scoredRows{row: f.set.Row, labels: f.set.Labels, columns: f.dim, outputs: 1, loss: f.loss}
	case *softmax:
		r = &scoredRows{row: f.set.Row, labels: f.set.Labels, columns: f.columns, outputs: len(f.scores)}
	case *portfolio:
		return portfolioRows(f)
	case quadratic:
		return quadraticRows(f, plan.Dim)
	case cycle:
		return cycleRows(f)
	default:
		return nil
	}

	if plan.Free > 0 {
		r.centre()
	}
	return r
}

// sparseRows is a matrix in compressed sparse rows, which is built row by row.
type sparseRows struct {
	ends   []int
	index  []int32
	values []float64
}

// add appends a value to the row being built, unless it is zero. Columns must come in rising order.
func (s *sparseRows) add(column int, value float64) {
	if value != 0 {
		s.index = append(s.index, int32(column))
		s.values = append(s.values, value)
	}
}

func (s *sparseRows) endRow() { s.ends = append(s.ends, len(s.index)) }

func (s *sparseRows) row(i int) (index []int32, values []float64) {
	start := 0
	if i > 0 {
		start = s.ends[i-1]
	}
	return s.index[start:s.ends[i]], s.values[start:s.ends[i]]
}

// leastSquares returns the least squares loss of the rows, with labels of zero.
func (s *sparseRows) leastSquares(columns int) *scoredRows {
	return &scoredRows{row: s.row, labels: make([]float64, len(s.ends)), columns: columns, outputs: 1, loss: squares{}}
}

// portfolioRows writes ((a − ρ)ᵀx)² as half the square of a score.
func portfolioRows(f *portfolio) *scoredRows {
	var rows sparseRows
	centred := make([]float64, f.dim)
	for i := range f.Rows() {
		for j, value := range f.centre(centred, i) {
			rows.add(j, math.Sqrt2*value)
		}
		rows.endRow()
	}
	return rows.leastSquares(f.dim)
}

// quadraticRows has a row for each weight.
func quadraticRows(f quadratic, dim int) *scoredRows {
	var rows sparseRows
	for j := range dim {
		rows.add(j, math.Sqrt(float64(dim)*max(0, f.curvature(j))))
		rows.endRow()
	}
	return rows.leastSquares(dim)
}

// cycleRows has a row for each edge. With e = x₁ − xₙ, the last edge contributes e²/2 − e = (e − 1)²/2 − ½.
func cycleRows(f cycle) *scoredRows {
	var rows sparseRows
	size := math.Sqrt(float64(f.n)) // turns the mean over the rows into a sum
	for i := range f.n {
		if next := f.after(i); next != i {
			rows.add(min(i, next), size)
			rows.add(max(i, next), -size)
		}
		rows.endRow()
	}

	r := rows.leastSquares(f.n)
	r.labels[f.n-1] = size
	r.constant = -0.5
	return r
}

// classifies reports whether the loss is logistic or softmax.
func (r *scoredRows) classifies() bool { return r.loss == nil || r.loss == logistic{} }

// quadratic reports whether the Hessian is the same everywhere.
func (r *scoredRows) quadratic() bool { return r.loss == squares{} }

func (r *scoredRows) dim() int { return r.columns * r.outputs }

// centre subtracts a typical value from each column that is mostly nonzero, and from the labels of a regression.
// A column of times is otherwise so nearly parallel to the intercept that the Hessian cannot tell them apart.
// Sparse columns cannot have that fault, and stay sparse.
func (r *scoredRows) centre() {
	if !r.classifies() {
		r.labelCentre = median(slices.Clone(r.labels))
		r.labels = slices.Clone(r.labels)
		for i := range r.labels {
			r.labels[i] -= r.labelCentre
		}
	}

	var moved []int
	r.centres = r.typicalValues()
	for j, centre := range r.centres {
		if centre != 0 {
			moved = append(moved, j)
		}
	}
	if len(moved) == 0 {
		return
	}

	room := r.entries() + len(r.labels)
	rows := sparseRows{index: make([]int32, 0, room), values: make([]float64, 0, room)}
	for i := range r.labels {
		index, values := r.row(i)
		pending := moved // ends up empty, because the intercept is in every row and comes last
		for k, j := range index {
			for len(pending) > 0 && pending[0] <= int(j) {
				if absent := pending[0]; absent < int(j) {
					rows.add(absent, -r.centres[absent])
				}
				pending = pending[1:]
			}
			rows.add(int(j), values[k]-r.centres[j])
		}
		rows.endRow()
	}
	r.row = rows.row
}

// typicalValues returns the median of a sample of each column that is mostly nonzero. It returns zero for the other
// columns and for the intercept. Unlike a mean, a median ignores outliers, and cancels a constant column exactly.
func (r *scoredRows) typicalValues() []float64 {
	const sampleSize = 64
	counts := make([]int, r.columns)
	for i := range r.labels {
		index, _ := r.row(i)
		for _, j := range index {
			counts[j]++
		}
	}

	samples := map[int32][]float64{}
	for i := 0; i < len(r.labels); i += 1 + len(r.labels)/sampleSize {
		index, values := r.row(i)
		for k, j := range index[:len(index)-1] {
			if 2*counts[j] > len(r.labels) {
				samples[j] = append(samples[j], values[k])
			}
		}
	}

	typical := make([]float64, r.columns)
	for j, sample := range samples {
		typical[j] = median(sample)
	}
	return typical
}

// median sorts the values and returns the middle one.
func median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}

// shiftIntercepts converts weights for the original data into weights for the centred data if sign is 1, and back
// if sign is −1.
func (r *scoredRows) shiftIntercepts(x []float64, sign float64) {
	if r.centres == nil {
		return
	}
	intercepts := matrixRow(x, r.columns-1, r.outputs)
	for j, centre := range r.centres[:r.columns-1] {
		vec.AddScaled(intercepts, sign*centre, matrixRow(x, j, r.outputs))
	}
	intercepts[0] -= sign * r.labelCentre
}

func (r *scoredRows) entries() (count int) {
	for i := range r.labels {
		index, _ := r.row(i)
		count += len(index)
	}
	return count
}

// hessianWork returns the rough cost of computing and factorising one Hessian.
func (r *scoredRows) hessianWork() float64 {
	pairs := 0.0
	for i := range r.labels {
		index, _ := r.row(i)
		pairs += float64(len(index) * len(index) / 2)
	}
	return pairs*float64(r.outputs*r.outputs) + factorWork(r.dim())
}

// multiply sets scores to the scores of every row under the weights x.
func (r *scoredRows) multiply(scores, x []float64) {
	for i := range r.labels {
		index, values := r.row(i)
		values = values[:len(index)]
		for c := range r.outputs {
			sum := 0.0
			for k, j := range index {
				sum += values[k] * x[int(j)*r.outputs+c]
			}
			scores[i*r.outputs+c] = sum
		}
	}
}

// meanOfRows sets dst to the mean of the rows, each multiplied by its slopes. It is the transpose of multiply,
// divided by the number of rows.
func (r *scoredRows) meanOfRows(dst, slopes []float64) {
	clear(dst)
	for i := range r.labels {
		index, values := r.row(i)
		values = values[:len(index)]
		for c, slope := range matrixRow(slopes, i, r.outputs) {
			for k, j := range index {
				dst[int(j)*r.outputs+c] += slope * values[k]
			}
		}
	}
	vec.Scale(dst, 1/float64(len(r.labels)))
}

// meanLoss returns the mean loss for some scores, without the constant. It sets losses to each row's loss.
func (r *scoredRows) meanLoss(losses, scores []float64) float64 {
	sum := 0.0
	for i, label := range r.labels {
		if r.loss != nil {
			losses[i] = r.loss.value(scores[i], label)
		} else {
			losses[i] = softmaxLoss(matrixRow(scores, i, r.outputs), int(label))
		}
		sum += losses[i]
	}
	return sum / float64(len(r.labels))
}

// softmaxLoss is the value of crossEntropy, computed so that a tiny loss keeps its digits.
func softmaxLoss(scores []float64, class int) float64 {
	top := slices.Index(scores, slices.Max(scores))
	if top < 0 {
		return math.NaN()
	}
	others := 0.0
	for c, score := range scores {
		if c != top {
			others += vec.Exp(score - scores[top])
		}
	}
	return scores[top] - scores[class] + math.Log1p(others)
}
