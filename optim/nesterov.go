package optim

import (
	"math"
	"slices"

	"github.com/cocops/cocops/internal/base/state"
)

// NewNesterov returns Nesterov's accelerated gradient method. With a penalty it is the fast iterative
// shrinkage-thresholding algorithm (FISTA) of Beck and Teboulle. With the gradient g at y, step size η,
// the previous iterate x₋, and t = 1 at first,
//
//	x  = prox(y − η g)
//	t′ = (1 + √(1 + 4t²))/2
//	y  = x + (t − 1)/t′ · (x − x₋)
//	t  = t′.
//
// The model is x. With exact gradients and η = 1/L, its gap after k updates is at most
// 2L‖x₀ − x*‖²/(k + 1)².
//
// An update needs one Minibatch gradient and costs O(d).
func NewNesterov(cfg Config) (Method, error) {
	return checked(newNesterov("nesterov", cfg), cfg.Validate())
}

// NewStrongNesterov is [NewNesterov] for a μ-strongly convex f. Its momentum is constant:
//
//	x = prox(y − η g)
//	y = x + (1 − √(ημ))/(1 + √(ημ)) · (x − x₋).
//
// With exact gradients and η = 1/L, the gap falls by the factor 1 − √(μ/L) in each update.
//
// An update needs one Minibatch gradient and costs O(d). The method needs 0 < μ ≤ 1/η.
func NewStrongNesterov(cfg Config, mu float64) (Method, error) {
	m := newNesterov("nesterov-strong", cfg)
	root := math.Sqrt(cfg.Step * mu)
	m.nextMomentum = func() float64 { return (1 - root) / (1 + root) }
	return checked(m, cfg.validateMu(mu))
}

type nesterov struct {
	iterate
	state.Fields
	// nextMomentum returns the factor on x − x₋. It is called once in each update.
	nextMomentum func() float64

	y    []float64 // where the gradient is taken
	next []float64 // the new x, while the old x is still needed
	t    float64
}

var _ restartable = (*nesterov)(nil)

func newNesterov(name string, cfg Config) *nesterov {
	m := &nesterov{iterate: newIterate(cfg), y: slices.Clone(cfg.Start), next: slices.Clone(cfg.Start), t: 1}
	m.nextMomentum = func() float64 {
		t := m.t
		m.t = (1 + math.Sqrt(1+float64(4*t*t))) / 2
		return (t - 1) / m.t
	}
	m.Fields = saved(name, m.x, m.y, &m.t, &m.updates)
	return m
}

func (m *nesterov) Ask() []Query { return ask(Minibatch, m.y) }

func (m *nesterov) Tell(answers []Answer) bool {
	m.cfg.descend(m.next, m.y, answers[0].Gradient, m.nextStep())
	m.acceptNext()
	return true
}

// acceptNext moves x to next, and puts y further along the same line.
func (m *nesterov) acceptNext() {
	mix(m.y, m.next, m.x, -m.nextMomentum())
	copy(m.x, m.next)
}

func (m *nesterov) restart() {
	copy(m.y, m.x)
	m.t = 1
}
