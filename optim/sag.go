package optim

import (
	"cmp"
	"fmt"

	"github.com/cocops/cocops/internal/base/random"
	"github.com/cocops/cocops/internal/base/state"
	"github.com/cocops/cocops/internal/base/vec"
)

// PartsConfig is the Config of the methods for which f is the mean of several fixed functions, called
// parts. A part is usually the loss on one fixed minibatch.
type PartsConfig struct {
	Config
	// Parts is the number of parts, n.
	Parts int
	// Seed fixes the order in which the parts are drawn.
	Seed int
}

// Validate reports the first setting that cannot work.
func (c PartsConfig) Validate() error {
	if c.Parts < 1 {
		return fmt.Errorf("there must be at least one part, not %d", c.Parts)
	}
	return c.Config.Validate()
}

// askPart returns a query about a random part. The draw depends only on the seed and the number of the
// update, so asking twice gives the same part, and no generator has to be saved.
func (c PartsConfig) askPart(update int, point []float64) []Query {
	part := random.New(c.Seed, random.Choice, update, 0).IntN(c.Parts)
	return []Query{{Shard: Whole, Kind: Part, Point: point, Parts: c.Parts, Part: part}}
}

// NewSAG returns the stochastic average gradient method (SAG) of Le Roux, Schmidt and Bach. It keeps a
// table T with the last gradient of each of the n parts, all zero at first. With step size η, and the
// gradient g of a random part i,
//
//	Tᵢ = g
//	x  = x − η mean(T).
//
// With η = 1/(16L), for the largest L of any part, the expected gap falls by the factor
// 1 − min(μ/(16L), 1/(8n)) in each update. Longer steps, up to 1/L, usually work.
//
// An update needs one Part gradient and costs O(d). The table takes O(nd) memory. The method refuses a
// penalty.
func NewSAG(cfg PartsConfig) (Method, error) {
	if err := cmp.Or(cfg.Validate(), cfg.validateSmooth()); err != nil {
		return nil, err
	}
	return newGradientTable("sag", cfg, 1/float64(cfg.Parts)), nil
}

// gradientTable is SAG or SAGA. Both step along mean(T) + changeWeight·(g − Tᵢ), and then set Tᵢ = g.
type gradientTable struct {
	iterate
	state.Fields
	parts        PartsConfig
	changeWeight float64 // 1/n for SAG, and 1 for SAGA

	table     []float64 // T, row by row
	mean      []float64 // mean(T)
	direction []float64 // scratch
}

func newGradientTable(name string, cfg PartsConfig, changeWeight float64) Method {
	dim := len(cfg.Start)
	m := &gradientTable{
		iterate:      newIterate(cfg.Config),
		parts:        cfg,
		changeWeight: changeWeight,
		table:        make([]float64, cfg.Parts*dim),
		mean:         make([]float64, dim),
		direction:    make([]float64, dim),
	}
	m.Fields = saved(name, m.x, m.table, m.mean, &m.updates)
	return m
}

func (m *gradientTable) Ask() []Query { return m.parts.askPart(m.updates, m.x) }

func (m *gradientTable) Tell(answers []Answer) bool {
	g, part := answers[0].Gradient, answers[0].Part
	row := m.table[part*len(g) : (part+1)*len(g)]

	copy(m.direction, m.mean)
	vec.AddScaledDifference(m.direction, m.changeWeight, g, row)

	vec.AddScaledDifference(m.mean, 1/float64(m.parts.Parts), g, row)
	copy(row, g)

	m.cfg.descend(m.x, m.x, m.direction, m.nextStep())
	return true
}
