package optim

import (
	"fmt"
	"math"
	"slices"

	"github.com/cocops/cocops/internal/base/state"
	"github.com/cocops/cocops/internal/base/vec"
)

// AGDConfig adds to a Config what the methods of Cohen, Diakonikolas and Orecchia do about noise.
//
// With SlowDowns, a method restarts from its model once its gradients' signal has drowned:
// when ‖Σ a g‖² ≤ Σ a² Noise, over the updates since the last restart. After the first restart its
// weights are a = η, and after the second η/√k.
type AGDConfig struct {
	Config
	// SlowDowns is how many such restarts there may be: 0, 1 or 2.
	SlowDowns int
	// Noise is the expected squared error of a gradient. With EstimateNoise, each answer's Variance
	// is taken instead.
	Noise         float64
	EstimateNoise bool
}

// NewAGDPlus returns AGD+, by Cohen, Diakonikolas and Orecchia, in the Euclidean norm. At update k,
// with the weight a = η (k + 1)/2, the sum A of the weights so far, and the gradient g at x,
//
//	x = (1 − a/A) y + (a/A) v
//	v = the prox of A·h at x₀ − Σ a g
//	y = (1 − a/A) y + (a/A) v.
//
// The model is y. With exact gradients and η = 1/L its gap is at most 2L‖x₀ − x*‖²/(k(k + 3)).
// With noise of energy σ², a term of the order of kσ²/L comes on top. It takes no schedule.
func NewAGDPlus(cfg AGDConfig) (Method, error) {
	m := newAveraging("agd-plus", cfg)
	m.update = func(a Answer) bool {
		m.accumulate(a)
		mix(m.y, m.y, m.v, m.weight/m.weights)
		return true
	}
	return m.finish()
}

// TunedStep returns the step of corollary 3.9 in the same paper, which balances a known noise
// against the rate over a known number of updates: the least of step and 1/√(noise Σ ((k + 1)/2)²).
func TunedStep(step, noise float64, updates int) float64 {
	n := float64(updates + 1)
	return min(step, 2/math.Sqrt(noise*(n*(n+1)*(2*n+1)/6-1)))
}

// averaging is the dual averaging that AGD+, AGD and AXGD share. They differ in how they find y.
type averaging struct {
	state.Fields
	cfg    AGDConfig
	update func(Answer) (done bool)

	origin, sum     []float64 // x₀ and Σ a g
	x, v, y         []float64
	weight, weights float64 // a and A, for the update under way
	energy          float64 // Σ a² Noise
	k, slowDowns    int
}

var (
	_ restartable = (*averaging)(nil)
	_ Reporter    = (*averaging)(nil)
)

func newAveraging(name string, cfg AGDConfig) *averaging {
	start := func() []float64 { return slices.Clone(cfg.Start) }
	m := &averaging{cfg: cfg, origin: start(), sum: start(), x: start(), v: start(), y: start()}
	m.Fields = saved(name, m.origin, m.sum, m.x, m.v, m.y, &m.weight, &m.weights, &m.energy, &m.k, &m.slowDowns)
	m.restart()
	return m
}

func (m *averaging) finish() (Method, error) {
	if c := m.cfg; c.SlowDowns < 0 || c.SlowDowns > 2 || !(c.Noise >= 0) {
		return nil, fmt.Errorf("there may be 0, 1 or 2 slow-downs, not %d, and the noise, %v, must not be negative", c.SlowDowns, c.Noise)
	}
	return checked(m, m.cfg.Validate())
}

func (m *averaging) Ask() []Query {
	return []Query{{Shard: Whole, Point: m.x, Spread: m.cfg.EstimateNoise && m.slowDowns < m.cfg.SlowDowns}}
}

func (m *averaging) Model() []float64 { return m.y }

func (m *averaging) Tell(answers []Answer) bool {
	if !m.update(answers[0]) {
		return false
	}
	if m.slowDowns < m.cfg.SlowDowns && m.energy > 0 && vec.Dot(m.sum, m.sum) <= m.energy {
		m.slowDowns++
		m.restart()
	} else {
		m.prepare()
	}
	return true
}

// accumulate adds a gradient to the sum, and moves v.
func (m *averaging) accumulate(a Answer) {
	noise := m.cfg.Noise
	if m.cfg.EstimateNoise {
		noise = a.Variance
	}
	m.energy += float64(m.weight * m.weight * noise)
	vec.AddScaled(m.sum, m.weight, a.Gradient)
	m.cfg.prox(difference(m.v, m.origin, m.sum), m.weights)
}

// prepare sets the weight and the point of the next update.
func (m *averaging) prepare() {
	m.k++
	m.weight = float64(m.cfg.Step * [...]float64{float64(m.k+1) / 2, 1, 1 / math.Sqrt(float64(m.k))}[m.slowDowns])
	m.weights += m.weight
	mix(m.x, m.y, m.v, m.weight/m.weights)
}

func (m *averaging) restart() {
	copy(m.origin, m.y)
	copy(m.v, m.y)
	clear(m.sum)
	m.weights, m.energy, m.k = 0, 0, 0
	m.prepare()
}

func (m *averaging) Report() []Metric {
	if m.cfg.SlowDowns == 0 {
		return nil
	}
	return []Metric{{"slowdowns", float64(m.slowDowns)}}
}
