package optim

import (
	"github.com/cocops/cocops/internal/base/state"
	"github.com/cocops/cocops/internal/base/vec"
)

// Average returns a method that takes the steps of inner, but whose model is the weighted mean of
// inner's models (Polyak and Ruppert). With xₖ for inner's model after update k, counted from 1,
//
//	model = Σ weight(k) xₖ / Σ weight(k).
//
// A weight must not be negative. While all weights have been zero, the model is inner's own. A constant
// weight gives the uniform average, and a [Schedule] weighs by step size. A weight that changes from 0
// to 1 at some update averages the tail of the run.
//
// Averaging needs no more queries, and adds O(d) to the cost of an update.
func Average(inner Method, weight func(k int) float64) Method {
	m := &average{wrapper: wrapper{inner}, weight: weight, mean: make([]float64, len(inner.Model()))}
	m.Fields = saved("average", inner, m.mean, &m.weightSum, &m.updates)
	return m
}

type average struct {
	state.Fields
	wrapper
	weight func(k int) float64

	mean      []float64
	weightSum float64
	updates   int
}

func (m *average) Tell(answers []Answer) bool {
	if !m.inner.Tell(answers) {
		return false
	}

	m.updates++
	if weight := m.weight(m.updates); weight > 0 {
		m.weightSum += weight
		vec.AddScaledDifference(m.mean, weight/m.weightSum, m.inner.Model(), m.mean)
	}
	return true
}

func (m *average) Model() []float64 {
	if m.weightSum == 0 {
		return m.inner.Model()
	}
	return m.mean
}
