package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cocops/cocops/internal/base/flagvalue"
	"github.com/cocops/cocops/internal/base/random"
	"github.com/cocops/cocops/internal/base/suggest"
	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/optim"
)

// maxSyntheticEntries is about 3 GiB of rows.
const maxSyntheticEntries = 1 << 28

// generator makes rows a with normal entries, and labels from aᵀw plus noise, for hidden weights w.
// Each row has its own random stream.
type generator struct {
	kind                           string
	rows, features, nonzeros, seed int
	noise                          float64
	classes, support               int // how many sets of weights there are; how many weights are not zero
}

// generators holds the defaults of each kind. In least-squares and lasso, the signal is 30 dB above the noise.
var generators = []generator{
	{kind: "classification", rows: 10000, features: 50, noise: 0.3},
	{kind: "regression", rows: 10000, features: 50, noise: 0.3},
	{kind: "multiclass", rows: 10000, features: 50, noise: 0.3, classes: 3},
	{kind: "least-squares", rows: 10000, features: 100, noise: thirtyDecibels},
	{kind: "lasso", rows: 10000, features: 100, noise: thirtyDecibels, support: 10},
	{kind: "returns", rows: 1000, features: 30, noise: 0.02},
}

const thirtyDecibels = 0.03162277660168379 // 10^(−30/20)

func parseGenerator(source string) (generator, error) {
	_, spec, _ := strings.Cut(source, ":")
	parts := strings.Split(spec, ",")
	var kinds []string
	for _, g := range generators {
		kinds = append(kinds, g.kind)
	}
	at := slices.Index(kinds, strings.TrimSpace(parts[0]))
	if at < 0 {
		return generator{}, fmt.Errorf("the kind of set comes first, as in synthetic:classification,rows=1000; %s", suggest.Choices(parts[0], kinds))
	}
	g, keys := generators[at], []string{"rows", "features", "noise", "seed"}
	g.seed = 1
	keys = append(keys, map[string][]string{"multiclass": {"nonzeros", "classes"}, "lasso": {"support"}, "classification": {"nonzeros"}, "regression": {"nonzeros"}}[g.kind]...)
	for _, part := range parts[1:] {
		key, value, _ := strings.Cut(strings.TrimSpace(part), "=")
		var err error
		if !slices.Contains(keys, key) {
			return g, fmt.Errorf("%q: there is no such key; %s", part, suggest.Choices(key, keys))
		}
		switch key {
		case "classes":
			g.classes, err = flagvalue.ParseInt(value, 2, MaxClasses)
		case "support":
			g.support, err = flagvalue.ParseInt(value, 1, job.MaxDim-1)
		case "rows":
			g.rows, err = flagvalue.ParseInt(value, 1, maxSyntheticEntries/4)
		case "features":
			g.features, err = flagvalue.ParseInt(value, 1, job.MaxDim-1)
		case "nonzeros":
			g.nonzeros, err = flagvalue.ParseInt(value, 1, job.MaxDim-1)
		case "seed":
			g.seed, err = flagvalue.ParseInt(value, 0, math.MaxInt64)
		case "noise":
			if g.noise, err = strconv.ParseFloat(value, 64); err != nil || !(g.noise >= 0 && g.noise <= 1e6) {
				err = errors.New("it must be a number from 0 to 1e6")
			}
		}
		if err != nil {
			return g, fmt.Errorf("%q: %w", part, err)
		}
	}
	switch g.nonzeros = cmp.Or(g.nonzeros, g.features); {
	case g.nonzeros > g.features:
		return g, fmt.Errorf("a row cannot have %d nonzeros among %d features", g.nonzeros, g.features)
	case g.features*g.classes > job.MaxDim:
		return g, fmt.Errorf("%d classes of %d features pass the limit of %d weights", g.classes, g.features, job.MaxDim)
	case g.rows*g.nonzeros > maxSyntheticEntries:
		return g, fmt.Errorf("%d rows of %d values pass the limit of %d values; lower rows, or set nonzeros", g.rows, g.nonzeros, maxSyntheticEntries)
	}
	return g, nil
}

// weights returns the hidden ones, class after class, and the standard deviations of a row's entries
// and of the signal aᵀw.
func (g generator) weights() (w []float64, entry, signal float64) {
	w, rng := make([]float64, g.features*max(1, g.classes)), random.New(g.seed, random.TrueWeights, 0, 0)
	for j := range w {
		w[j] = rng.NormFloat64()
	}
	switch g.kind {
	case "least-squares":
		entry = 1 / math.Sqrt(float64(g.features))
		return w, entry, entry * vec.Norm(w)
	case "lasso":
		for _, j := range rng.Perm(g.features)[min(g.support, g.features):] {
			w[j] = 0
		}
		vec.Scale(w, 1/optim.L1(1).Value(w))
		return w, 1, vec.Norm(w)
	case "returns":
		return w, 1, 1
	}
	for j := range w {
		w[j] /= math.Sqrt(float64(g.nonzeros))
	}
	return w, 1, 1
}

func (g generator) generate(t *Table, options Options) {
	weights, entry, signal := g.weights()
	stream, scores := 0, make([]float64, max(1, g.classes))
	if options.Test {
		stream = 1
	}
	t.Highest = g.features
	for row := range g.rows {
		rng, keep := random.New(g.seed, random.SyntheticRow, stream, row), options.Keep(row)
		for c := range scores {
			scores[c] = float64(g.noise * signal * rng.NormFloat64())
		}
		for k := range g.nonzeros {
			// One column from each of nonzeros even blocks keeps the columns distinct and in order.
			column, end := k*g.features/g.nonzeros, (k+1)*g.features/g.nonzeros
			if end > column+1 {
				column += rng.IntN(end - column)
			}
			value := float64(entry * rng.NormFloat64())
			if g.kind == "returns" { // a drift of its own, half of the market's move, and its own
				value = 1 + float64(g.noise*(weights[column]/40+value)) + scores[0]/2
			} else {
				for c := range scores {
					scores[c] += float64(value * weights[c*g.features+column])
				}
			}
			if keep {
				t.kept.add(int32(column+1), value)
			}
		}
		label := scores[0]
		switch g.kind {
		case "classification":
			label = math.Copysign(1, label)
		case "multiclass":
			label = float64(1 + slices.Index(scores, slices.Max(scores)))
		}
		if t.addLabel(label, row+1); keep {
			t.kept.endRow(label)
		}
	}
}
