package problem

import (
	"math"
	"slices"

	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/internal/setup/dataset"
	"github.com/cocops/cocops/internal/setup/job"
)

// softmax is multinomial logistic regression. The weights go feature by feature, with one for each
// class, so that the intercepts come last. A label is the index of its class.
type softmax struct {
	rowwise
	columns int
	scores  []float64 // scratch
}

var (
	_ Curved    = (*softmax)(nil)
	_ Predictor = (*softmax)(nil)
)

func newSoftmax(plan *job.Plan, rows *dataset.Set) Loss {
	f := &softmax{columns: plan.Dim / plan.Data.Outputs(), scores: make([]float64, plan.Data.Outputs())}
	f.rowwise = rowwise{rows, func(dst, x []float64, i int, scale float64) float64 {
		value := crossEntropy(f.Scores(x, i), int(rows.Labels[i]))
		if dst != nil {
			addOuter(dst, rows, i, scale, f.scores)
		}
		return value
	}}
	return f
}

func softmaxShape(j *job.Job, data *job.Data) (dim, free int) {
	dim, free = linearShape(j, data)
	return dim * data.Outputs(), free * data.Outputs()
}

func (f *softmax) Scores(x []float64, i int) []float64 {
	clear(f.scores)
	addProducts(f.scores, f.set, i, x)
	return f.scores
}

// Probabilities replaces the scores of some classes with their softmax, and returns the logarithm
// of the sum of their exponentials.
func Probabilities(scores []float64) float64 {
	top, sum := slices.Max(scores), 0.0
	for c, score := range scores {
		scores[c] = vec.Exp(score - top)
		sum += scores[c]
	}
	vec.Scale(scores, 1/sum)
	return top + math.Log(sum)
}

// crossEntropy returns the loss of some scores, and replaces them with its gradient.
func crossEntropy(scores []float64, class int) float64 {
	own := scores[class]
	value := Probabilities(scores) - own
	scores[class]--
	return value
}

// Smoothness uses Böhning's bound of ½ on the curvature in the scores.
func (f *softmax) Smoothness() (mean, row float64) {
	mean, row = gram(f.set, f.columns)
	return mean / 2, row / 2
}

func (f *softmax) AddHessian(dst, x []float64) {
	classes := len(f.scores)
	block := make([]float64, classes)
	for i := range f.Rows() {
		p := f.Scores(x, i)
		Probabilities(p)
		index, values := f.set.Row(i)
		for c := range classes {
			clear(block)
			vec.AddScaled(block, -p[c], p)
			block[c] += p[c]
			for a, j := range index {
				row, scaled := dst[(int(j)*classes+c)*len(x):], values[a]/float64(f.Rows())
				for b, k := range index[a:] {
					for e, curvature := range block {
						row[int(k)*classes+e] += float64(scaled * values[a+b] * curvature)
					}
				}
			}
		}
	}
}
