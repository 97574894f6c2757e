package dataset

import (
	"math"
	"slices"

	"github.com/cocops/cocops/internal/base/random"
	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/optim"
)

// hiddenModel is the truth behind a synthetic set. A row a has normal entries, and its score is aᵀw plus noise.
type hiddenModel struct {
	weights         []float64 // w for each class, end to end
	entryDeviation  float64   // the standard deviation of the entries of a
	signalDeviation float64   // the standard deviation of aᵀw, by which the noise is scaled
}

func (g generator) hiddenModel() hiddenModel {
	rng := random.New(g.seed, random.TrueWeights, 0, 0)
	w := make([]float64, g.features*max(1, g.classes))
	for j := range w {
		w[j] = rng.NormFloat64()
	}

	model := hiddenModel{weights: w, entryDeviation: 1, signalDeviation: 1}
	switch g.kind {
	case "least-squares":
		model.entryDeviation = 1 / math.Sqrt(float64(g.features))
		model.signalDeviation = model.entryDeviation * vec.Norm(w)
	case "lasso":
		// Keep a random few of the weights, and scale them to an l1 norm of 1.
		for _, j := range rng.Perm(g.features)[min(g.support, g.features):] {
			w[j] = 0
		}
		vec.Scale(w, 1/optim.L1(1).Value(w))
		model.signalDeviation = vec.Norm(w)
	case "returns":
		// The weights are the assets' drifts, and need no scaling.
	default:
		// This gives aᵀw a variance of about 1.
		for j := range w {
			w[j] /= math.Sqrt(float64(g.nonzeros))
		}
	}
	return model
}

// generate fills t with rows. Each row has its own random stream, so it does not depend on the other rows.
func (g generator) generate(t *Table, options Options) {
	model := g.hiddenModel()
	stream := 0
	if options.Test {
		stream = 1
	}
	t.Highest = g.features

	scores := make([]float64, max(1, g.classes))
	for row := range g.rows {
		rng := random.New(g.seed, random.SyntheticRow, stream, row)
		keep := options.Keep(row)

		// Each score starts as its noise.
		for c := range scores {
			scores[c] = float64(g.noise * model.signalDeviation * rng.NormFloat64())
		}

		for k := range g.nonzeros {
			// Cut the features into even blocks and draw one column from each, so that the columns are
			// distinct and in order.
			column := k * g.features / g.nonzeros
			blockEnd := (k + 1) * g.features / g.nonzeros
			if blockEnd > column+1 {
				column += rng.IntN(blockEnd - column)
			}

			value := float64(model.entryDeviation * rng.NormFloat64())
			if g.kind == "returns" {
				// An asset's return is 1, plus its drift, its own random move, and half of the market's move.
				drift, market := model.weights[column]/40, scores[0]
				value = 1 + float64(g.noise*(drift+value)) + market/2
			} else {
				for c := range scores {
					scores[c] += float64(value * model.weights[c*g.features+column])
				}
			}
			if keep {
				t.kept.add(int32(column+1), value)
			}
		}

		label := g.label(scores)
		t.addLabel(label, row+1)
		if keep {
			t.kept.endRow(label)
		}
	}
}

// label returns the label of a row with the given scores.
func (g generator) label(scores []float64) float64 {
	switch g.kind {
	case "classification":
		return math.Copysign(1, scores[0])
	case "multiclass":
		return float64(1 + slices.Index(scores, slices.Max(scores)))
	}
	return scores[0]
}
