package problem

import (
	"math"

	"github.com/cocops/cocops/internal/base/random"
	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/internal/setup/dataset"
	"github.com/cocops/cocops/internal/setup/job"
)

// mlp is a multilayer perceptron: a neural network with one hidden layer. Its loss is logistic for two classes,
// cross-entropy for more, and squared error for regression. mlpLayers shows the order of its weights.
type mlp struct {
	rowwise
	features   int
	tanh       bool    // the activation is tanh, and not the rectifier max(0, ·)
	scalarLoss rowLoss // the loss of a single output; nil with more than two classes

	// Scratch space for one row.
	hidden []float64 // the output of each hidden unit
	slopes []float64 // the derivative of the loss in each hidden unit's input
	scores []float64 // the network's outputs
}

// mlpLayers is a network's vector of weights, or their gradient, cut into its four parts in order.
type mlpLayers struct {
	in         []float64 // a matrix with a row for each feature, and a column for each hidden unit
	out        []float64 // a matrix with a row for each hidden unit, and a column for each output
	hiddenBias []float64
	outBias    []float64
}

var _ Predictor = (*mlp)(nil)

// mlpShape counts the weights. The biases come last, and are free of penalties.
func mlpShape(j *job.Job, data *job.Data) (dim, free int) {
	free = j.Hidden + data.Outputs()
	return (data.Features+data.Outputs())*j.Hidden + free, free
}

// mlpStart adds random values to all weights but the biases, so that the hidden units differ. Their variance is 1
// over the number of inputs to the layer, as LeCun recommends.
func mlpStart(plan *job.Plan, x []float64) {
	rng := random.New(plan.Job.Seed, random.StartWeights, 0, 0)
	firstLayer := plan.Data.Features * plan.Job.Hidden
	for i := range plan.Dim - plan.Free {
		inputs := plan.Data.Features
		if i >= firstLayer {
			inputs = plan.Job.Hidden
		}
		x[i] += rng.NormFloat64() / math.Sqrt(float64(inputs))
	}
}

func newMLP(plan *job.Plan, rows *dataset.Set) Loss {
	units := plan.Job.Hidden
	f := &mlp{
		features: plan.Data.Features,
		tanh:     plan.Job.Activation == "tanh",
		hidden:   make([]float64, units),
		slopes:   make([]float64, units),
		scores:   make([]float64, plan.Data.Outputs()),
	}
	if plan.Data.Positive != nil {
		f.scalarLoss = logistic{}
	} else if len(plan.Data.Classes) == 0 {
		f.scalarLoss = squares{}
	}
	f.rowwise = rowwise{rows, f.rowLoss}
	return f
}

func (f *mlp) layers(x []float64) mlpLayers {
	units := len(f.hidden)
	inEnd := f.features * units
	outEnd := inEnd + units*len(f.scores)
	return mlpLayers{
		in:         x[:inEnd],
		out:        x[inEnd:outEnd],
		hiddenBias: x[outEnd : outEnd+units],
		outBias:    x[outEnd+units:],
	}
}

// Scores is the forward pass. It leaves the outputs of the hidden units in f.hidden.
func (f *mlp) Scores(x []float64, i int) []float64 {
	weights := f.layers(x)
	copy(f.hidden, weights.hiddenBias)
	addProducts(f.hidden, f.set, i, weights.in)

	copy(f.scores, weights.outBias)
	for u, input := range f.hidden {
		if f.tanh {
			f.hidden[u] = tanh(input)
		} else {
			f.hidden[u] = max(0, input)
		}
		vec.AddScaled(f.scores, f.hidden[u], matrixRow(weights.out, u, len(f.scores)))
	}
	return f.scores
}

// tanh replaces math.Tanh, which rounds differently on processors with and without fused multiply-add.
func tanh(x float64) float64 {
	e := math.Expm1(-2 * math.Abs(x))
	return math.Copysign(-e/(e+2), x)
}

// rowLoss is the function that rowwise needs.
func (f *mlp) rowLoss(dst, x []float64, i int, scale float64) (value float64) {
	scores, label := f.Scores(x, i), f.set.Labels[i]

	// Replace each score with the derivative of the loss in that score.
	if f.scalarLoss != nil {
		value = f.scalarLoss.value(scores[0], label)
		scores[0] = f.scalarLoss.slope(scores[0], label)
	} else {
		value = crossEntropy(scores, int(label))
	}

	if dst != nil {
		f.backpropagate(dst, x, i, scale, scores)
	}
	return value
}

// backpropagate adds scale times the gradient of row i to dst, given the derivatives of the loss in the scores.
// It must follow the row's forward pass.
func (f *mlp) backpropagate(dst, x []float64, i int, scale float64, scoreSlopes []float64) {
	weights, gradient := f.layers(x), f.layers(dst)
	outputs := len(scoreSlopes)
	for u, h := range f.hidden {
		vec.AddScaled(matrixRow(gradient.out, u, outputs), scale*h, scoreSlopes)

		// The chain rule: back through the output weights, and then through the activation.
		f.slopes[u] = vec.Dot(matrixRow(weights.out, u, outputs), scoreSlopes)
		switch {
		case f.tanh:
			f.slopes[u] *= 1 - float64(h*h)
		case h == 0:
			f.slopes[u] = 0
		}
	}

	vec.AddScaled(gradient.outBias, scale, scoreSlopes)
	vec.AddScaled(gradient.hiddenBias, scale, f.slopes)
	addOuter(gradient.in, f.set, i, scale, f.slopes)
}

// Smoothness is only an estimate, to set the scale of steps: a network has no global smoothness constant.
// Each layer adds curvature in proportion to the squared size of its inputs.
func (f *mlp) Smoothness() (mean, row float64) {
	mean, row = gramBounds(f.set, f.features)
	units := float64(len(f.hidden))
	secondLayer := units * (1 + row) / float64(2*f.features)

	// In regression, large labels need large weights, which multiply the curvature.
	scale := 0.5
	if _, regression := f.scalarLoss.(squares); regression {
		labelSize := math.Sqrt(vec.Dot(f.set.Labels, f.set.Labels) / float64(f.Rows()))
		scale = 2 * max(1, labelSize)
	}
	return scale * (2 + mean + secondLayer), scale * (2 + row + secondLayer)
}
