package problem

import (
	"math"

	"github.com/cocops/cocops/internal/base/random"
	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/internal/setup/dataset"
	"github.com/cocops/cocops/internal/setup/job"
)

// mlp is a network with one hidden layer. Its weights are those into the hidden units, feature by
// feature; those out of them, unit by unit; the hidden biases; and the output's. Its loss is that of
// logistic, softmax or squares, as the labels call for.
type mlp struct {
	rowwise
	features int
	tanh     bool
	single   rowLoss // nil with more than two classes
	// scratch
	hidden, slopes, scores []float64
}

var _ Predictor = (*mlp)(nil)

func mlpShape(j *job.Job, data *job.Data) (dim, free int) {
	free = j.Hidden + data.Outputs()
	return (data.Features+data.Outputs())*j.Hidden + free, free
}

// mlpStart breaks the symmetry between the units, with LeCun's variance of 1 over the inputs.
func mlpStart(plan *job.Plan, x []float64) {
	rng, first := random.New(plan.Job.Seed, random.StartWeights, 0, 0), plan.Data.Features*plan.Job.Hidden
	for i := range plan.Dim - plan.Free {
		inputs := plan.Data.Features
		if i >= first {
			inputs = plan.Job.Hidden
		}
		x[i] += rng.NormFloat64() / math.Sqrt(float64(inputs))
	}
}

func newMLP(plan *job.Plan, rows *dataset.Set) Loss {
	units := plan.Job.Hidden
	f := &mlp{
		features: plan.Data.Features, tanh: plan.Job.Activation == "tanh",
		hidden: make([]float64, units), slopes: make([]float64, units), scores: make([]float64, plan.Data.Outputs()),
	}
	if plan.Data.Positive != nil {
		f.single = logistic{}
	} else if len(plan.Data.Classes) == 0 {
		f.single = squares{}
	}
	f.rowwise = rowwise{rows, f.rowLoss}
	return f
}

func (f *mlp) layers(x []float64) (in, out, hiddenBias, outBias []float64) {
	a, b := f.features*len(f.hidden), (f.features+len(f.scores))*len(f.hidden)
	return x[:a], x[a:b], x[b : b+len(f.hidden)], x[b+len(f.hidden):]
}

func (f *mlp) Scores(x []float64, i int) []float64 {
	in, out, hiddenBias, outBias := f.layers(x)
	copy(f.hidden, hiddenBias)
	addProducts(f.hidden, f.set, i, in)
	copy(f.scores, outBias)
	for u, sum := range f.hidden {
		if f.hidden[u] = max(0, sum); f.tanh {
			e := math.Expm1(-2 * math.Abs(sum)) // math.Tanh would round differently with FMA
			f.hidden[u] = math.Copysign(-e/(e+2), sum)
		}
		vec.AddScaled(f.scores, f.hidden[u], out[u*len(f.scores):][:len(f.scores)])
	}
	return f.scores
}

func (f *mlp) rowLoss(dst, x []float64, i int, scale float64) (value float64) {
	scores, label := f.Scores(x, i), f.set.Labels[i]
	if f.single != nil {
		value, scores[0] = f.single.value(scores[0], label), f.single.slope(scores[0], label)
	} else {
		value = crossEntropy(scores, int(label))
	}
	if dst == nil {
		return value
	}
	_, weights, _, _ := f.layers(x)
	in, out, hiddenBias, outBias := f.layers(dst)
	for u, h := range f.hidden {
		vec.AddScaled(out[u*len(scores):][:len(scores)], scale*h, scores)
		switch f.slopes[u] = vec.Dot(weights[u*len(scores):][:len(scores)], scores); {
		case f.tanh:
			f.slopes[u] *= 1 - float64(h*h)
		case h == 0:
			f.slopes[u] = 0
		}
	}
	vec.AddScaled(outBias, scale, scores)
	vec.AddScaled(hiddenBias, scale, f.slopes)
	addOuter(in, f.set, i, scale, f.slopes)
	return value
}

// Smoothness is a guess, for the scale of steps: a network has no global constant. Each layer adds
// its inputs' curvature, and large labels need large weights, which multiply it.
func (f *mlp) Smoothness() (mean, row float64) {
	mean, row = gram(f.set, f.features)
	scale := 0.5
	if _, regression := f.single.(squares); regression {
		scale = 2 * max(1, math.Sqrt(vec.Dot(f.set.Labels, f.set.Labels)/float64(f.Rows())))
	}
	units := float64(len(f.hidden))
	second := units * (1 + row) / float64(2*f.features)
	return scale * (2 + mean + second), scale * (2 + row + second)
}
