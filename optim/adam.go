package optim

import (
	"fmt"
	"math"

	"github.com/cocops/cocops/internal/state"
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
// The proximal step is an addition. For L1 it takes each coordinate's own s, which keeps the
// minimiser a fixed point. Any other penalty takes η. An update costs O(d).
func NewAdam(cfg AdamConfig) (Method, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	if !(cfg.Beta1 >= 0 && cfg.Beta1 < 1 && cfg.Beta2 >= 0 && cfg.Beta2 < 1 && cfg.Epsilon > 0) {
		return nil, fmt.Errorf("beta1, beta2 and epsilon are %v, %v and %v; the betas must lie in [0, 1) and epsilon above 0",
			cfg.Beta1, cfg.Beta2, cfg.Epsilon)
	}
	dim := len(cfg.Start)
	m := &adam{
		iterate: newIterate(cfg.Config), beta1: cfg.Beta1, beta2: cfg.Beta2, epsilon: cfg.Epsilon,
		mean: make([]float64, dim), square: make([]float64, dim), power1: 1, power2: 1, steps: make([]float64, dim),
	}
	m.Fields = state.Fields{state.Format{Name: "adam", Version: 1}, m.x, &m.updates, m.mean, m.square, &m.power1, &m.power2}
	return m, nil
}

type adam struct {
	iterate
	state.Fields
	beta1, beta2, epsilon float64

	mean, square   []float64 // m and v
	power1, power2 float64   // β₁ᵏ and β₂ᵏ
	steps          []float64 // scratch for s
}

func (m *adam) Tell(answers []Answer) bool {
	step := m.nextStep()
	m.power1, m.power2 = float64(m.power1*m.beta1), float64(m.power2*m.beta2)
	unbias1, unbias2 := 1/(1-m.power1), 1/(1-m.power2)
	for i, g := range answers[0].Gradient {
		m.mean[i] = float64(m.beta1*m.mean[i]) + float64((1-m.beta1)*g)
		m.square[i] = float64(m.beta2*m.square[i]) + float64((1-m.beta2)*g*g)
		m.steps[i] = step / (math.Sqrt(m.square[i]*unbias2) + m.epsilon)
		m.x[i] -= float64(m.steps[i] * m.mean[i] * unbias1)
	}
	switch penalty := m.cfg.Penalty.(type) {
	case nil:
	case separable:
		penalty.proxEach(m.x, m.steps)
	default:
		penalty.Prox(m.x, step)
	}
	return true
}
