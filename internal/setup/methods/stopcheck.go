package methods

import (
	"math"
	"slices"

	"github.com/cocops/cocops/internal/base/state"
	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/optim"
)

const (
	// A weight is settled once its partial derivative has shrunk to this share of its first value. On
	// unscaled tables, a stop at the optimum leaves up to about 1e-7.
	settledShare = 1e-6
	// A first partial derivative below this share of the first gradient's norm may be mere rounding error.
	roundingShare = 1e-14
)

// CheckedStopper is a method that knows whether it stopped at the optimum. Any other optim.Stopper
// is taken to have converged when it stops.
type CheckedStopper interface {
	optim.Stopper
	// GaveUp reports whether the method has stopped short of the optimum.
	GaveUp() bool
}

// stopCheck takes the steps of another method, whose first query must be for the exact gradient at the
// start. When that method stops, stopCheck judges its model by the exact gradient there.
//
// The norm of that gradient is no evidence, since one column of large numbers can make up all of it.
// So each partial derivative is compared with its own first value. Scaling a column scales both alike.
type stopCheck struct {
	state.Fields
	inner optim.Method

	firstGradient []float64
	started       bool
	judged        bool
	gaveUp        bool
}

var _ CheckedStopper = (*stopCheck)(nil)

func newStopCheck(inner optim.Method) *stopCheck {
	m := &stopCheck{inner: inner, firstGradient: make([]float64, len(inner.Model()))}
	m.Fields = state.Fields{
		state.Format{Name: "stop check", Version: 1}, inner, m.firstGradient, &m.started, &m.judged, &m.gaveUp,
	}
	return m
}

func (m *stopCheck) Model() []float64 { return m.inner.Model() }
func (m *stopCheck) Stopped() bool    { return m.judged }
func (m *stopCheck) GaveUp() bool     { return m.gaveUp }

func (m *stopCheck) Ask() []optim.Query {
	if m.innerStopped() {
		return []optim.Query{{Shard: optim.Whole, Kind: optim.Exact, Point: m.Model()}}
	}
	return m.inner.Ask()
}

func (m *stopCheck) Tell(answers []optim.Answer) bool {
	answer := answers[0]
	if !m.started {
		m.started = true
		copy(m.firstGradient, answer.Gradient)
	}

	if !m.innerStopped() {
		updated := m.inner.Tell(answers)
		if !m.innerStopped() {
			return updated
		}
		if !slices.Equal(answer.Point, m.Model()) {
			return false // the last update waits for one more answer, at the model
		}
	}

	m.judged = true
	m.gaveUp = !m.settled(answer.Gradient)
	return true
}

func (m *stopCheck) innerStopped() bool {
	stopper, ok := m.inner.(optim.Stopper)
	return ok && stopper.Stopped()
}

// settled reports whether a gradient shows every weight to be at its optimum.
func (m *stopCheck) settled(gradient []float64) bool {
	firstNorm := vec.Norm(m.firstGradient)
	for i, g := range gradient {
		scale := math.Abs(m.firstGradient[i])
		if scale <= roundingShare*firstNorm {
			scale = firstNorm // this weight has no scale of its own
		}
		if math.Abs(g) > settledShare*scale {
			return false
		}
	}
	return true
}
