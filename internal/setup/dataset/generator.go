package dataset

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cocops/cocops/internal/base/flagvalue"
	"github.com/cocops/cocops/internal/base/suggest"
	"github.com/cocops/cocops/internal/setup/job"
)

const (
	// maxSyntheticEntries is the most values in a synthetic set, which then takes about 3 GiB.
	maxSyntheticEntries = 1 << 28
	// thirtyDecibels is 10^(−30/20): the noise that leaves the signal 30 dB above it.
	thirtyDecibels = 0.03162277660168379
)

// generator describes a synthetic set, as in "synthetic:classification,rows=1000".
type generator struct {
	kind     string
	rows     int
	features int
	nonzeros int // values in each row
	seed     int
	noise    float64 // its standard deviation, relative to the signal's
	classes  int     // for multiclass, and otherwise 0
	support  int     // for lasso: how many of the hidden weights are not zero

	// ownKeys are the keys that this kind accepts, besides commonKeys.
	ownKeys []string
}

var commonKeys = []string{"rows", "features", "noise", "seed"}

// generators holds the defaults of each kind.
var generators = []generator{
	{kind: "classification", rows: 10000, features: 50, noise: 0.3, ownKeys: []string{"nonzeros"}},
	{kind: "regression", rows: 10000, features: 50, noise: 0.3, ownKeys: []string{"nonzeros"}},
	{kind: "multiclass", rows: 10000, features: 50, noise: 0.3, classes: 3, ownKeys: []string{"nonzeros", "classes"}},
	{kind: "least-squares", rows: 10000, features: 100, noise: thirtyDecibels},
	{kind: "lasso", rows: 10000, features: 100, noise: thirtyDecibels, support: 10, ownKeys: []string{"support"}},
	{kind: "returns", rows: 1000, features: 30, noise: 0.02},
}

// parseGenerator parses a source of the form "synthetic:kind,key=value,...".
func parseGenerator(source string) (generator, error) {
	_, spec, _ := strings.Cut(source, ":")
	parts := strings.Split(spec, ",")

	g, err := defaultGenerator(parts[0])
	if err != nil {
		return g, err
	}
	for _, part := range parts[1:] {
		key, value, _ := strings.Cut(strings.TrimSpace(part), "=")
		if err := g.set(key, value); err != nil {
			return g, fmt.Errorf("%q: %w", part, err)
		}
	}

	g.nonzeros = cmp.Or(g.nonzeros, g.features) // rows are dense by default
	return g, g.checkSize()
}

func defaultGenerator(kind string) (generator, error) {
	var kinds []string
	for _, g := range generators {
		if g.kind == strings.TrimSpace(kind) {
			g.seed = 1
			return g, nil
		}
		kinds = append(kinds, g.kind)
	}
	return generator{}, fmt.Errorf("the kind of set comes first, as in synthetic:classification,rows=1000; %s",
		suggest.Choices(kind, kinds))
}

// set applies one key=value.
func (g *generator) set(key, value string) (err error) {
	keys := slices.Concat(commonKeys, g.ownKeys)
	if !slices.Contains(keys, key) {
		return fmt.Errorf("there is no such key; %s", suggest.Choices(key, keys))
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
		g.noise, err = strconv.ParseFloat(value, 64)
		inRange := g.noise >= 0 && g.noise <= 1e6 // false for NaN
		if err != nil || !inRange {
			err = errors.New("it must be a number from 0 to 1e6")
		}
	}
	return err
}

// checkSize returns an error if the sizes contradict each other, or are too large together.
func (g generator) checkSize() error {
	switch {
	case g.nonzeros > g.features:
		return fmt.Errorf("a row cannot have %d nonzeros among %d features", g.nonzeros, g.features)
	case g.features*g.classes > job.MaxDim:
		return fmt.Errorf("%d classes of %d features exceed the limit of %d weights", g.classes, g.features, job.MaxDim)
	case g.rows*g.nonzeros > maxSyntheticEntries:
		return fmt.Errorf("%d rows of %d values exceed the limit of %d values; lower rows, or set nonzeros",
			g.rows, g.nonzeros, maxSyntheticEntries)
	}
	return nil
}

// checksum identifies the set, as a file's SHA-256 does. Plans store it, so it must not change for an existing set.
func (g generator) checksum() string {
	settings := fmt.Appendln(nil, g.kind, g.rows, g.features, g.nonzeros, g.seed, g.noise, g.classes, g.support)
	return fmt.Sprintf("%x", sha256.Sum256(settings))
}
