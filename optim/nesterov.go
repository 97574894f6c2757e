package optim

import (
	"math"
	"slices"

	"github.com/cocops/cocops/internal/base/state"
)

// NewNesterov returns Nesterov's accelerated gradient, which with a penalty is Beck and Teboulle's
// FISTA. With the gradient g at y, and t = 1 at first,
//
//	x = prox(y − η g)
//	t′ = (1 + √(1 + 4t²))/2
//	y = x + (t − 1)/t′ · (x − the x before).
//
// With exact gradients and η = 1/L, the gap after k updates is at most 2L‖x₀ − x*‖²/(k + 1)².
func NewNesterov(cfg Config) (Method, error) {
	return checked(newAccelerated("nesterov", cfg), cfg.Validate())
}

// NewStrongNesterov is NewNesterov for a μ-strongly convex f. Its momentum is the constant
// (1 − √(ημ))/(1 + √(ημ)), and with η = 1/L its gap falls by 1 − √(μ/L) an update.
func NewStrongNesterov(cfg Config, mu float64) (Method, error) {
	m := newAccelerated("nesterov-strong", cfg)
	root := math.Sqrt(cfg.Step * mu)
	m.momentum = func() float64 { return (1 - root) / (1 + root) }
	return checked(m, cfg.validateMu(mu))
}

type accelerated struct {
	iterate
	state.Fields
	momentum func() float64
	y, next  []float64
	t        float64
}

var _ restartable = (*accelerated)(nil)

func newAccelerated(name string, cfg Config) *accelerated {
	m := &accelerated{iterate: newIterate(cfg), y: slices.Clone(cfg.Start), next: slices.Clone(cfg.Start), t: 1}
	m.momentum = func() float64 {
		t := m.t
		m.t = (1 + math.Sqrt(1+float64(4*t*t))) / 2
		return (t - 1) / m.t
	}
	m.Fields = saved(name, m.x, m.y, &m.t, &m.updates)
	return m
}

func (m *accelerated) Ask() []Query { return ask(Minibatch, m.y) }

func (m *accelerated) Tell(answers []Answer) bool {
	m.cfg.descend(m.next, m.y, answers[0].Gradient, m.nextStep())
	m.move()
	return true
}

// move makes next the model.
func (m *accelerated) move() {
	mix(m.y, m.next, m.x, -m.momentum())
	copy(m.x, m.next)
}

func (m *accelerated) restart() {
	copy(m.y, m.x)
	m.t = 1
}
