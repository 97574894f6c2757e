package optim

import "slices"

// iterate is the part shared by methods that ask for one gradient, at the model itself.
type iterate struct {
	cfg     Config
	x       []float64
	updates int
}

func newIterate(cfg Config) iterate { return iterate{cfg: cfg, x: slices.Clone(cfg.Start)} }

func (m *iterate) Ask() []Query { return []Query{{Shard: Whole, Point: m.x}} }

func (m *iterate) Model() []float64 { return m.x }

// nextStep counts an update and returns its step size.
func (m *iterate) nextStep() float64 {
	m.updates++
	return m.cfg.StepAt(m.updates)
}
