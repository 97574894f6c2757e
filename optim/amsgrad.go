package optim

// NewAMSGrad returns AMSGrad, by Reddi, Kale and Kumar: Adam with the largest v so far in place of
// v, so that no coordinate's step grows back. Like PyTorch, and unlike the paper, it keeps Adam's
// corrections of bias.
func NewAMSGrad(cfg AdamConfig) (Method, error) {
	m := newAdaptive("amsgrad", cfg)
	m.peak = make([]float64, len(cfg.Start))
	m.Fields = append(m.Fields, m.peak)
	return m.finish()
}
