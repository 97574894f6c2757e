package methods

import (
	"math"
	"slices"

	"github.com/cocops/cocops/internal/base/state"
	"github.com/cocops/cocops/optim"
)

// newFormat1StrongAGDPlus returns μAGD+ as the first release had it. It differs from
// optim.NewStrongAGDPlus in keeping θ at √(μ/L). Stored runs need its exact bits and its saved state.
func newFormat1StrongAGDPlus(s Setup) (optim.Method, error) {
	// Both rules accept the same settings.
	if _, err := optim.NewStrongAGDPlus(s.Config, s.Mu); err != nil {
		return nil, err
	}

	m := &format1StrongAGDPlus{
		cfg: s.Config,
		mu:  s.Mu,
		x:   slices.Clone(s.Config.Start),
		w:   slices.Clone(s.Config.Start),
		v:   slices.Clone(s.Config.Start),
		y:   slices.Clone(s.Config.Start),
	}
	m.Fields = state.Fields{state.Format{Name: "agd-plus-strong", Version: 1}, m.x, m.w, m.y, &m.c}
	return m, nil
}

// format1StrongAGDPlus uses the symbols of optim.NewStrongAGDPlus.
type format1StrongAGDPlus struct {
	state.Fields
	cfg        optim.Config
	mu         float64
	c          float64 // 0 before the first update
	x, w, v, y []float64
}

func (m *format1StrongAGDPlus) Ask() []optim.Query {
	return []optim.Query{{Shard: optim.Whole, Kind: optim.Minibatch, Point: m.x}}
}

func (m *format1StrongAGDPlus) Model() []float64 { return m.y }

func (m *format1StrongAGDPlus) Tell(answers []optim.Answer) bool {
	usualTheta := math.Sqrt(m.mu * m.cfg.Step)
	theta, mu := usualTheta, m.mu
	if m.c == 0 {
		// The first update is the usual one with θ = 1 and L in place of μ.
		theta, mu = 1, 1/m.cfg.Step
	}

	m.c = float64((1-theta)*m.c) + float64(theta*mu)
	for i, g := range answers[0].Gradient {
		m.w[i] = float64((1-theta)*m.w[i]) + float64(theta*(float64(mu*m.x[i])-g))
		m.v[i] = m.w[i] / m.c
	}
	if m.cfg.Penalty != nil {
		m.cfg.Penalty.Prox(m.v, 1/m.c)
	}

	shareOfV := usualTheta / (1 + usualTheta)
	for i, v := range m.v {
		m.y[i] += float64(theta * (v - m.y[i]))
		m.x[i] = m.y[i] + float64(shareOfV*(v-m.y[i]))
	}
	return true
}
