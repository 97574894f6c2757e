package optim

// wrapper is the base of a method that wraps another. It forwards every call to the inner method, except
// for Tell and saving, which each wrapping method defines.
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
