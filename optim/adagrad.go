package optim

// NewAdaGrad returns AdaGrad, by Duchi, Hazan and Singer. Coordinate by coordinate,
//
//	v = v + g²
//	x = prox(x − η g / (√v + ε)).
//
// The penalty must be [Separable].
func NewAdaGrad(cfg Config, epsilon float64) (Method, error) {
	m := newAdaptive("adagrad", AdamConfig{Config: cfg, Epsilon: epsilon})
	m.keep, m.gain = 1, 1
	return m.finish()
}
