package optim

// NewAdaGrad returns AdaGrad, by Duchi, Hazan and Singer, which gives shorter steps to the coordinates
// that have had large gradients. With gradient g and step size η, and for each coordinate,
//
//	v = v + g²
//	x = prox(x − η g / (√v + ε)).
//
// The sum v starts at 0, and ε is epsilon, which must be positive.
//
// An update needs one Minibatch gradient and costs O(d). The penalty must be [Separable].
func NewAdaGrad(cfg Config, epsilon float64) (Method, error) {
	m := newAdaptive("adagrad", AdamConfig{Config: cfg, Epsilon: epsilon})
	m.decay, m.gain = 1, 1
	return checked(m, m.validate())
}
