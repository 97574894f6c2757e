package optim

// NewAGD returns Nesterov's method as Cohen, Diakonikolas and Orecchia write it: [NewAGDPlus], but
// with the gradient step y = prox(x − η g). A slow-down leaves that step as it is.
func NewAGD(cfg AGDConfig) (Method, error) {
	m := newAveraging("agd", cfg)
	m.update = func(a Answer) bool {
		m.accumulate(a)
		cfg.descend(m.y, m.x, a.Gradient, cfg.Step)
		return true
	}
	return m.finish()
}
