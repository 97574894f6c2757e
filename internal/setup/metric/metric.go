// Package metric finds coordinates in which a linear model's objective is well conditioned.
//
// One smoothness constant L describes a badly scaled table poorly: a step of 1/L is far too short in
// most directions. But a linear model has a matrix bound on its Hessian,
//
//	H = κ AᵀA/n + l2 I,
//
// where A holds the n rows and κ bounds the curvature of the loss. A Metric is a matrix M ⪰ H that is
// cheap to work with, written as a change of variables x = T z with TᵀMT = I. As a function of z the
// objective has L = 1, and is about equally curved in all directions.
//
// T is the product of three simple maps:
//
//	x = C S⁻¹ B^(−1/2) z
//
// C centres the columns, if the model has an intercept to absorb their means. S is diagonal, and puts
// the columns on one scale. B is the Hessian bound of the centred and scaled columns: it has that
// matrix's largest eigenvalues, and raises all the others to one common value.
package metric

import (
	"errors"
	"math"
	"slices"

	"github.com/cocops/cocops/internal/base/state"
	"github.com/cocops/cocops/internal/base/vec"
)

// Metric is a change of variables between a model's weights x and the coordinates z. It never changes,
// and is safe for concurrent use. A nil Metric is the Euclidean one, in which z = x.
//
// In all its methods, dst and the other vector may be the same.
type Metric struct {
	// outputs is how many scores the model gives a row. Weight j·outputs + c belongs to column j and
	// output c, and each output gets the same change of variables.
	outputs int

	means  []float64 // of the columns; empty unless the last column is an intercept, whose entry is 0
	scales []float64 // the diagonal of S

	// B has these eigenvalues, with orthonormal eigenvectors that lie end to end. In every other
	// direction it has the eigenvalue rest.
	values, vectors []float64
	rest            float64
}

// Dim returns the number of weights.
func (m *Metric) Dim() int { return len(m.scales) * m.outputs }

// Rank returns how many directions have an eigenvalue of their own.
func (m *Metric) Rank() int { return len(m.values) }

// FromZ sets dst to the weights x = T z.
func (m *Metric) FromZ(dst, z []float64) {
	m.transform(dst, z, func(v []float64) {
		m.multiplyByPower(v, inverseRoot)
		m.divideByScales(v)
		if len(m.means) > 0 {
			v[len(v)-1] -= vec.Dot(m.means, v)
		}
	})
}

// ToZ is the inverse of FromZ.
func (m *Metric) ToZ(dst, x []float64) {
	m.transform(dst, x, func(v []float64) {
		if len(m.means) > 0 {
			v[len(v)-1] += vec.Dot(m.means, v)
		}
		m.multiplyByScales(v)
		m.multiplyByPower(v, math.Sqrt)
	})
}

// GradientToZ sets dst to the gradient with respect to z, Tᵀg, given the gradient g with respect to x.
func (m *Metric) GradientToZ(dst, g []float64) {
	m.transform(dst, g, func(v []float64) {
		if len(m.means) > 0 {
			vec.AddScaled(v, -v[len(v)-1], m.means)
		}
		m.divideByScales(v)
		m.multiplyByPower(v, inverseRoot)
	})
}

// GradientFromZ is the inverse of GradientToZ.
func (m *Metric) GradientFromZ(dst, g []float64) {
	m.transform(dst, g, func(v []float64) {
		m.multiplyByPower(v, math.Sqrt)
		m.multiplyByScales(v)
		if len(m.means) > 0 {
			vec.AddScaled(v, v[len(v)-1], m.means)
		}
	})
}

// Factors is for a metric of rank 0. It returns the t with x[j] = t[j]·z[j], which holds for every
// weight but an intercept.
func (m *Metric) Factors() []float64 {
	factors := make([]float64, m.Dim())
	for j := range factors {
		factors[j] = inverseRoot(m.rest) / m.scales[j/m.outputs]
	}
	return factors
}

// Largest bounds the eigenvalues of M, for a model without an intercept. An objective that is
// μ-strongly convex in x is at least μ/Largest-strongly convex in z.
func (m *Metric) Largest() float64 {
	scale := slices.Max(m.scales)
	return scale * scale * slices.Max(append([]float64{m.rest}, m.values...))
}

// transform copies src to dst, and then lets change work on the weights of each output.
func (m *Metric) transform(dst, src []float64, change func(v []float64)) {
	copy(dst, src)
	switch {
	case m == nil:
	case m.outputs == 1:
		change(dst)
	default:
		v := make([]float64, len(m.scales))
		for c := range m.outputs {
			for j := range v {
				v[j] = dst[j*m.outputs+c]
			}
			change(v)
			for j := range v {
				dst[j*m.outputs+c] = v[j]
			}
		}
	}
}

func inverseRoot(x float64) float64 { return 1 / math.Sqrt(x) }

func (m *Metric) vector(k int) []float64 { return m.vectors[k*len(m.scales):][:len(m.scales)] }

// multiplyByPower multiplies v by the matrix that has B's eigenvectors, and power(λ) for each eigenvalue λ.
func (m *Metric) multiplyByPower(v []float64, power func(float64) float64) {
	var along [maxRank]float64 // v's component along each eigenvector
	for k := range m.values {
		along[k] = vec.Dot(m.vector(k), v)
	}
	ofRest := power(m.rest)
	vec.Scale(v, ofRest)
	for k, value := range m.values {
		vec.AddScaled(v, (power(value)-ofRest)*along[k], m.vector(k))
	}
}

func (m *Metric) divideByScales(v []float64) {
	for j, scale := range m.scales {
		v[j] /= scale
	}
}

func (m *Metric) multiplyByScales(v []float64) {
	for j, scale := range m.scales {
		v[j] *= scale
	}
}

var format = state.Format{Name: "metric", Version: 1}

func (m *Metric) fields() state.Fields {
	return state.Fields{format, &m.outputs, &m.means, &m.scales, &m.values, &m.vectors, &m.rest}
}

// AppendBinary appends the metric to b.
func (m *Metric) AppendBinary(b []byte) ([]byte, error) { return m.fields().AppendBinary(b) }

// UnmarshalBinary reads and checks what AppendBinary wrote.
func (m *Metric) UnmarshalBinary(data []byte) error {
	if err := m.fields().UnmarshalBinary(data); err != nil {
		return err
	}
	columns := len(m.scales)
	shaped := m.outputs >= 1 && m.outputs <= math.MaxInt32 && columns >= 1 &&
		(len(m.means) == 0 || len(m.means) == columns) &&
		len(m.values) <= maxRank && len(m.vectors) == len(m.values)*columns
	positives := slices.Concat(m.scales, m.values, []float64{m.rest})
	finite := vec.Finite(positives...) && vec.Finite(m.means...) && vec.Finite(m.vectors...)
	if !shaped || !finite || slices.Min(positives) <= 0 {
		return errors.New("the metric is damaged")
	}
	return nil
}
