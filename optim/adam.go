package optim

import (
	"fmt"
	"math"

	"github.com/cocops/cocops/internal/base/state"
)

// AdamConfig adds Adam's constants to a Config. Kingma and Ba suggest 0.9, 0.999 and 1e-8.
type AdamConfig struct {
	Config
	Beta1, Beta2, Epsilon float64
}

// NewAdam returns Adam, by Kingma and Ba. At update k, with gradient g and step size η, and
// coordinate by coordinate,
//
//	m = β₁ m + (1 − β₁) g
//	v = β₂ v + (1 − β₂) g²
//	s = η / (√(v / (1 − β₂ᵏ)) + ε)
//	x = prox(x − s m / (1 − β₁ᵏ)).
//
// The proximal step is an addition. It takes each coordinate's own s, which keeps the minimiser a
// fixed point, so the penalty must be [Separable]. An update costs O(d).
func NewAdam(cfg AdamConfig) (Method, error) { return newAdaptive("adam", cfg).finish() }

// adaptive is Adam's recurrence, of which AMSGrad, RMSProp and AdaGrad are variations.
type adaptive struct {
	iterate
	state.Fields
	beta1, beta2, epsilon float64
	keep, gain            float64 // v = keep·v + gain·g²

	mean, square   []float64 // m and v
	peak           []float64 // the largest v so far; nil unless that stands in for v
	power1, power2 float64   // β₁ᵏ and β₂ᵏ; 0 for no correction of bias
	steps          []float64 // scratch for s
}

func newAdaptive(name string, cfg AdamConfig) *adaptive {
	dim := len(cfg.Start)
	m := &adaptive{
		iterate: newIterate(cfg.Config), beta1: cfg.Beta1, beta2: cfg.Beta2, epsilon: cfg.Epsilon, keep: cfg.Beta2, gain: 1 - cfg.Beta2,
		mean: make([]float64, dim), square: make([]float64, dim), power1: 1, power2: 1, steps: make([]float64, dim),
	}
	m.Fields = saved(name, m.x, &m.updates, m.mean, m.square, &m.power1, &m.power2)
	return m
}

func (m *adaptive) finish() (Method, error) {
	switch {
	case !(m.beta1 >= 0 && m.beta1 < 1 && m.beta2 >= 0 && m.beta2 < 1 && m.epsilon > 0):
		return nil, fmt.Errorf("beta1, beta2 and epsilon are %v, %v and %v; the betas must lie in [0, 1) and epsilon above 0", m.beta1, m.beta2, m.epsilon)
	case !Separable(m.cfg.Penalty):
		return nil, errNotSeparable
	}
	return checked(m, m.cfg.Validate())
}

func (m *adaptive) Tell(answers []Answer) bool {
	step := m.nextStep()
	m.power1, m.power2 = float64(m.power1*m.beta1), float64(m.power2*m.beta2)
	unbias1, unbias2 := 1/(1-m.power1), 1/(1-m.power2)
	for i, g := range answers[0].Gradient {
		m.mean[i] = float64(m.beta1*m.mean[i]) + float64((1-m.beta1)*g)
		v := float64(m.keep*m.square[i]) + float64(m.gain*g*g)
		if m.square[i] = v; m.peak != nil {
			v = max(v, m.peak[i])
			m.peak[i] = v
		}
		m.steps[i] = step / (math.Sqrt(v*unbias2) + m.epsilon)
		m.x[i] -= float64(m.steps[i] * m.mean[i] * unbias1)
	}
	proxEach(m.cfg.Penalty, m.x, m.steps)
	return true
}
