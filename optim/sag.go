package optim

import (
	"cmp"
	"fmt"

	"github.com/cocops/cocops/internal/base/random"
	"github.com/cocops/cocops/internal/base/state"
	"github.com/cocops/cocops/internal/base/vec"
)

// PartsConfig adds to a Config how f is the mean of several fixed parts, such as minibatches.
type PartsConfig struct {
	Config
	Parts int
	// Seed fixes the order in which they are drawn.
	Seed int
}

// Validate reports the first setting that cannot work.
func (c PartsConfig) Validate() error {
	if c.Parts < 1 {
		return fmt.Errorf("there must be at least one part, not %d", c.Parts)
	}
	return c.Config.Validate()
}

// draw asks about the part that belongs to an update.
func (c PartsConfig) draw(update int, point []float64) []Query {
	return []Query{{Shard: Whole, Kind: Part, Point: point, Parts: c.Parts, Part: random.New(c.Seed, random.Choice, update, 0).IntN(c.Parts)}}
}

// NewSAG returns the stochastic average gradient of Le Roux, Schmidt and Bach. It keeps the last
// gradient of each of n parts, zero at first. An update renews one, and then
//
//	x = x − η · the mean of the table.
//
// With η = 1/(16L), for the largest L of a part, the expected gap falls by 1 − min(μ/(16L), 1/(8n))
// an update. Longer steps, up to 1/L, usually work. An update costs O(d), and the table O(nd).
func NewSAG(cfg PartsConfig) (Method, error) {
	if err := cmp.Or(cfg.Validate(), cfg.validateSmooth()); err != nil {
		return nil, err
	}
	return newTabled("sag", cfg, 1/float64(cfg.Parts)), nil
}

// tabled is SAG and SAGA, which differ in how far they trust a new gradient.
type tabled struct {
	iterate
	state.Fields
	parts       PartsConfig
	trust       float64
	table, mean []float64
	direction   []float64 // scratch
}

func newTabled(name string, cfg PartsConfig, trust float64) Method {
	dim := len(cfg.Start)
	m := &tabled{iterate: newIterate(cfg.Config), parts: cfg, trust: trust, table: make([]float64, cfg.Parts*dim), mean: make([]float64, dim), direction: make([]float64, dim)}
	m.Fields = saved(name, m.x, m.table, m.mean, &m.updates)
	return m
}

func (m *tabled) Ask() []Query { return m.parts.draw(m.updates, m.x) }

func (m *tabled) Tell(answers []Answer) bool {
	g := answers[0].Gradient
	old := m.table[answers[0].Part*len(g):][:len(g)]
	copy(m.direction, m.mean)
	vec.AddScaledDifference(m.direction, m.trust, g, old)
	vec.AddScaledDifference(m.mean, 1/float64(m.parts.Parts), g, old)
	copy(old, g)
	m.cfg.descend(m.x, m.x, m.direction, m.nextStep())
	return true
}
