package problem

import (
	"math"
	"slices"

	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/internal/setup/dataset"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/setup/metric"
)

// softmax is multinomial logistic regression. Its weights are a matrix with a row for each feature and a column for
// each class, so the intercepts come last. A label is the index of its class.
type softmax struct {
	rowwise
	columns int       // of the data, including an intercept
	scores  []float64 // scratch space, with an entry for each class
}

var (
	_ Curved    = (*softmax)(nil)
	_ Predictor = (*softmax)(nil)
)

func newSoftmax(plan *job.Plan, rows *dataset.Set) Loss {
	classes := plan.Data.Outputs()
	f := &softmax{columns: plan.Dim / classes, scores: make([]float64, classes)}
	f.rowwise = rowwise{rows, func(dst, x []float64, i int, scale float64) float64 {
		value := crossEntropy(f.Scores(x, i), int(rows.Labels[i]))
		if dst != nil {
			addOuter(dst, rows, i, scale, f.scores)
		}
		return value
	}}
	return f
}

// softmaxShape is one linear model for each class.
func softmaxShape(j *job.Job, data *job.Data) (dim, free int) {
	dim, free = linearShape(j, data)
	return dim * data.Outputs(), free * data.Outputs()
}

func (f *softmax) Scores(x []float64, i int) []float64 {
	clear(f.scores)
	addProducts(f.scores, f.set, i, x)
	return f.scores
}

// Probabilities replaces the classes' scores with their softmax probabilities. It returns log Σ exp(score), of the
// original scores.
func Probabilities(scores []float64) float64 {
	top := slices.Max(scores) // subtracting this keeps the exponentials from overflowing
	sum := 0.0
	for c, score := range scores {
		scores[c] = vec.Exp(score - top)
		sum += scores[c]
	}
	vec.Scale(scores, 1/sum)
	return top + math.Log(sum)
}

// crossEntropy returns −log of the probability of the true class. It replaces the scores with the gradient of that
// loss in the scores.
func crossEntropy(scores []float64, class int) float64 {
	trueScore := scores[class]
	value := Probabilities(scores) - trueScore
	scores[class]--
	return value
}

func (f *softmax) Describe() metric.Model {
	return metric.Model{Columns: f.columns, Outputs: len(f.scores), Curvature: 0.5} // as in Smoothness
}

// Smoothness uses Böhning's bound of ½ on the curvature in the scores.
func (f *softmax) Smoothness() (mean, row float64) {
	mean, row = gramBounds(f.set, f.columns)
	return mean / 2, row / 2
}

// AddHessian adds, for each row a with probabilities p, the Kronecker product of aaᵀ/n with diag(p) − ppᵀ.
func (f *softmax) AddHessian(dst, x []float64) {
	classes := len(f.scores)
	curvatures := make([]float64, classes)
	for i := range f.Rows() {
		p := f.Scores(x, i)
		Probabilities(p)
		index, values := f.set.Row(i)
		for c := range classes {
			// Compute row c of diag(p) − ppᵀ.
			clear(curvatures)
			vec.AddScaled(curvatures, -p[c], p)
			curvatures[c] += p[c]

			for a, j := range index {
				hessianRow := dst[(int(j)*classes+c)*len(x):]
				scaled := values[a] / float64(f.Rows())
				for b, k := range index[a:] {
					for e, curvature := range curvatures {
						hessianRow[int(k)*classes+e] += float64(scaled * values[a+b] * curvature)
					}
				}
			}
		}
	}
}
