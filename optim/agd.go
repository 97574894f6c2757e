package optim

// NewAGD returns Nesterov's accelerated gradient descent (AGD), as Cohen, Diakonikolas and Orecchia
// write it. It differs from [NewAGDPlus] only in taking a gradient step for y. In the symbols of AGD+,
//
//	x = (1 − a/A) y + (a/A) v
//	v = the prox of A·h at x₀ − Σ a g
//	y = prox(x − η g).
//
// The model is y. A slow-down changes the weights a, but not the step η in the last line.
//
// An update needs one Minibatch gradient and costs O(d). The method ignores the schedule.
func NewAGD(cfg AGDConfig) (Method, error) {
	m := newDualAveraging("agd", cfg)
	m.update = func(answer Answer) bool {
		m.accumulate(answer)
		cfg.descend(m.y, m.x, answer.Gradient, cfg.Step)
		return true
	}
	return checked(m, cfg.validateAGD())
}
