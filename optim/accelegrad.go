package optim

import (
	"math"
	"slices"

	"github.com/cocops/cocops/internal/base/state"
	"github.com/cocops/cocops/internal/base/vec"
)

// NewAcceleGrad returns AcceleGrad, by Levy, Yurtsever and Cevher, which accelerates without knowing
// L. The step is D, the radius of a ball around the start that should hold the minimiser. With
// α = max(1, (k + 1)/4) at update k, counted from 0, and the gradient g at x,
//
//	x = z/α + (1 − 1/α) y
//	η = 2D / √(Σ α² ‖g‖²)
//	z = the projection of z − α η g on the ball
//	y = x − η g.
//
// The model is the mean of the y, weighted by α. The paper's bound G on the gradient is taken as 0.
func NewAcceleGrad(cfg Config) (Method, error) {
	start := func() []float64 { return slices.Clone(cfg.Start) }
	m := &acceleGrad{iterate: newIterate(cfg), start: start(), y: start(), offset: make([]float64, len(cfg.Start)), mean: start()}
	m.Fields = saved("accelegrad", m.x, m.y, m.offset, m.mean, &m.updates, &m.squares, &m.weights)
	return checked(m, cfg.validateSmooth())
}

type acceleGrad struct {
	iterate
	state.Fields
	start, y, mean   []float64
	offset           []float64 // z − start
	squares, weights float64
}

func (m *acceleGrad) alpha() float64 { return max(1, float64(m.updates+1)/4) }

func (m *acceleGrad) Model() []float64 { return m.mean }

func (m *acceleGrad) Tell(answers []Answer) bool {
	g, alpha, step := answers[0].Gradient, m.alpha(), 0.0
	if m.squares += float64(alpha * alpha * vec.Dot(g, g)); m.squares > 0 {
		step = 2 * m.cfg.Step / math.Sqrt(m.squares)
	}
	vec.AddScaled(m.offset, -alpha*step, g)
	L2Ball(m.cfg.Step).Prox(m.offset, 1)
	m.cfg.descend(m.y, m.x, g, step)
	m.weights += alpha
	mix(m.mean, m.mean, m.y, alpha/m.weights)

	m.updates++
	mix(m.x, m.y, m.start, 1/m.alpha())
	vec.AddScaled(m.x, 1/m.alpha(), m.offset)
	return true
}
