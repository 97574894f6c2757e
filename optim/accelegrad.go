package optim

import (
	"math"
	"slices"

	"github.com/cocops/cocops/internal/base/state"
	"github.com/cocops/cocops/internal/base/vec"
)

// NewAcceleGrad returns AcceleGrad, by Levy, Yurtsever and Cevher, which accelerates without knowing
// the smoothness L. Config.Step is D, the radius of a ball around the start that should hold the
// minimiser. At update k, counted from 0, with α = max(1, (k + 1)/4) and the gradient g at x,
//
//	x = z/α + (1 − 1/α) y
//	η = 2D / √(Σ α² ‖g‖²)
//	z = the projection of z − α η g on the ball
//	y = x − η g.
//
// The sum is over the updates so far, and the paper's bound G on the gradient is taken as 0. The model
// is the mean of all y, weighted by α.
//
// An update needs one Minibatch gradient and costs O(d). The method refuses a penalty, and ignores
// the schedule.
func NewAcceleGrad(cfg Config) (Method, error) {
	m := &acceleGrad{
		iterate: newIterate(cfg),
		start:   slices.Clone(cfg.Start),
		y:       slices.Clone(cfg.Start),
		mean:    slices.Clone(cfg.Start),
		offset:  make([]float64, len(cfg.Start)),
	}
	m.Fields = saved("accelegrad", m.x, m.y, m.offset, m.mean, &m.updates, &m.squareSum, &m.weightSum)
	return checked(m, cfg.validateSmooth())
}

type acceleGrad struct {
	iterate
	state.Fields
	start, y  []float64
	mean      []float64 // the weighted mean of all y
	offset    []float64 // z − start
	squareSum float64   // Σ α² ‖g‖²
	weightSum float64   // Σ α
}

// alpha returns α for the update that is under way.
func (m *acceleGrad) alpha() float64 { return max(1, float64(m.updates+1)/4) }

func (m *acceleGrad) Model() []float64 { return m.mean }

func (m *acceleGrad) Tell(answers []Answer) bool {
	g := answers[0].Gradient
	alpha := m.alpha()
	radius := m.cfg.Step

	m.squareSum += float64(alpha * alpha * vec.Dot(g, g))
	step := 0.0
	if m.squareSum > 0 {
		step = 2 * radius / math.Sqrt(m.squareSum)
	}

	// Move z and y.
	vec.AddScaled(m.offset, -alpha*step, g)
	L2Ball(radius).Prox(m.offset, 1)
	m.cfg.descend(m.y, m.x, g, step)

	m.weightSum += alpha
	mix(m.mean, m.mean, m.y, alpha/m.weightSum)

	// Place x for the next update, whose α is new.
	m.updates++
	mix(m.x, m.y, m.start, 1/m.alpha())
	vec.AddScaled(m.x, 1/m.alpha(), m.offset)
	return true
}
