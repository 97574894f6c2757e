package optim

import (
	"slices"

	"github.com/cocops/cocops/internal/base/state"
)

// iterate is the part shared by methods that ask for one gradient, at the model itself.
type iterate struct {
	cfg     Config
	kind    Kind
	x       []float64
	updates int
}

func newIterate(cfg Config) iterate { return iterate{cfg: cfg, x: slices.Clone(cfg.Start)} }

func (m *iterate) Ask() []Query { return ask(m.kind, m.x) }

func (m *iterate) Model() []float64 { return m.x }

// nextStep counts an update and returns its step size.
func (m *iterate) nextStep() float64 {
	m.updates++
	return m.cfg.StepAt(m.updates)
}

func ask(kind Kind, point []float64) []Query {
	return []Query{{Shard: Whole, Kind: kind, Point: point}}
}

// saved lists the state of a method.
func saved(name string, fields ...any) state.Fields {
	return append(state.Fields{state.Format{Name: name, Version: 1}}, fields...)
}

// mix sets dst to (1 − t) a + t b. It may be a.
func mix(dst, a, b []float64, t float64) {
	for i := range dst {
		dst[i] = a[i] + float64(t*(b[i]-a[i]))
	}
}

// difference sets dst to a − b, and returns it.
func difference(dst, a, b []float64) []float64 {
	for i := range dst {
		dst[i] = a[i] - b[i]
	}
	return dst
}

// wrapper passes on to an inner method what a method around it does not change.
type wrapper struct{ inner Method }

var (
	_ Reporter = wrapper{}
	_ Stopper  = wrapper{}
)

func (w wrapper) Ask() []Query     { return w.inner.Ask() }
func (w wrapper) Model() []float64 { return w.inner.Model() }

func (w wrapper) Report() []Metric {
	if reporter, ok := w.inner.(Reporter); ok {
		return reporter.Report()
	}
	return nil
}

func (w wrapper) Stopped() bool {
	stopper, ok := w.inner.(Stopper)
	return ok && stopper.Stopped()
}

// checked returns a method unless its settings gave an error.
func checked(m Method, err error) (Method, error) {
	if err != nil {
		return nil, err
	}
	return m, nil
}
