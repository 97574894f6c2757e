package optim

// NewAMSGrad returns AMSGrad, by Reddi, Kale and Kumar. It is [NewAdam] with the largest v so far in
// place of v. In Adam's symbols, and for each coordinate,
//
//	v̂ = max(v̂, v)
//	s = η / (√(v̂ / (1 − β₂ᵏ)) + ε).
//
// So a run of small gradients does not shrink the divisor v̂. Like PyTorch, and unlike the paper, the
// method keeps Adam's bias corrections.
//
// An update needs one Minibatch gradient and costs O(d). The penalty must be [Separable].
func NewAMSGrad(cfg AdamConfig) (Method, error) {
	m := newAdaptive("amsgrad", cfg)
	m.maxSquare = make([]float64, len(cfg.Start))
	m.Fields = append(m.Fields, m.maxSquare)
	return checked(m, m.validate())
}
