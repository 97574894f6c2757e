package optim

import (
	"github.com/cocops/cocops/internal/base/state"
	"github.com/cocops/cocops/internal/base/vec"
)

// Average returns a method that takes the steps of inner, but whose model is the mean of inner's
// models (Polyak and Ruppert). The model after update k, counted from 1, has weight(k), which must
// not be negative. While all weights have been zero, the model is inner's own.
//
// A weight of 1 gives the uniform average, a Schedule weighs by step size, and 0 up to some update
// followed by 1 averages the tail.
func Average(inner Method, weight func(k int) float64) Method {
	m := &average{wrapper: wrapper{inner}, weight: weight, mean: make([]float64, len(inner.Model()))}
	m.Fields = saved("average", inner, m.mean, &m.total, &m.updates)
	return m
}

type average struct {
	state.Fields
	wrapper
	weight func(k int) float64

	mean    []float64
	total   float64 // of the weights so far
	updates int
}

func (m *average) Tell(answers []Answer) bool {
	if !m.inner.Tell(answers) {
		return false
	}
	m.updates++
	if weight := m.weight(m.updates); weight > 0 {
		m.total += weight
		vec.AddScaledDifference(m.mean, weight/m.total, m.inner.Model(), m.mean)
	}
	return true
}

func (m *average) Model() []float64 {
	if m.total == 0 {
		return m.inner.Model()
	}
	return m.mean
}
