package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cocops/cocops/internal/job"
	"github.com/cocops/cocops/internal/random"
	"github.com/cocops/cocops/internal/suggest"
)

// maxSyntheticEntries is about 3 GiB of rows.
const maxSyntheticEntries = 1 << 28

// generator makes rows a with standard normal entries, and labels from aᵀw + noise·ε, where the
// hidden weights w give aᵀw a variance near 1. Each row has its own random stream.
type generator struct {
	kind                           string
	rows, features, nonzeros, seed int
	noise                          float64
}

func parseGenerator(source string) (generator, error) {
	_, spec, _ := strings.Cut(source, ":")
	parts := strings.Split(spec, ",")
	g := generator{kind: strings.TrimSpace(parts[0]), rows: 10000, features: 50, seed: 1, noise: 0.3}
	if kinds := []string{"classification", "regression"}; !slices.Contains(kinds, g.kind) {
		return g, fmt.Errorf("the kind of set comes first, as in synthetic:classification,rows=1000; %s", suggest.Choices(g.kind, kinds))
	}
	for _, part := range parts[1:] {
		key, value, _ := strings.Cut(strings.TrimSpace(part), "=")
		var err error
		switch key {
		case "rows":
			g.rows, err = job.ParseInt(value, 1, maxSyntheticEntries/4)
		case "features":
			g.features, err = job.ParseInt(value, 1, job.MaxDim-1)
		case "nonzeros":
			g.nonzeros, err = job.ParseInt(value, 1, job.MaxDim-1)
		case "seed":
			g.seed, err = job.ParseInt(value, 0, math.MaxInt64)
		case "noise":
			if g.noise, err = strconv.ParseFloat(value, 64); err != nil || !(g.noise >= 0 && g.noise <= 1e6) {
				err = errors.New("it must be a number from 0 to 1e6")
			}
		default:
			err = errors.New("there is no such key; " + suggest.Choices(key, []string{"rows", "features", "nonzeros", "noise", "seed"}))
		}
		if err != nil {
			return g, fmt.Errorf("%q: %w", part, err)
		}
	}
	switch g.nonzeros = cmp.Or(g.nonzeros, g.features); {
	case g.nonzeros > g.features:
		return g, fmt.Errorf("a row cannot have %d nonzeros among %d features", g.nonzeros, g.features)
	case g.rows*g.nonzeros > maxSyntheticEntries:
		return g, fmt.Errorf("%d rows of %d values pass the limit of %d values; lower rows, or set nonzeros", g.rows, g.nonzeros, maxSyntheticEntries)
	}
	return g, nil
}

func (g generator) generate(t *Table, options Options) {
	weights, rng := make([]float64, g.features), random.New(g.seed, random.TrueWeights, 0, 0)
	for j := range weights {
		weights[j] = rng.NormFloat64() / math.Sqrt(float64(g.nonzeros))
	}
	stream := 0
	if options.Test {
		stream = 1
	}
	t.Highest = g.features
	for row := range g.rows {
		rng, keep := random.New(g.seed, random.SyntheticRow, stream, row), options.Keep(row)
		label := float64(g.noise * rng.NormFloat64())
		for k := range g.nonzeros {
			// One column from each of nonzeros even blocks keeps the columns distinct and in order.
			column, end := k*g.features/g.nonzeros, (k+1)*g.features/g.nonzeros
			if end > column+1 {
				column += rng.IntN(end - column)
			}
			value := rng.NormFloat64()
			label += float64(value * weights[column])
			if keep {
				t.kept.add(int32(column+1), value)
			}
		}
		if g.kind == "classification" {
			label = math.Copysign(1, label)
		}
		if t.addLabel(label, row+1); keep {
			t.kept.endRow(label)
		}
	}
}
