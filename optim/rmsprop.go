package optim

// NewRMSProp returns RMSProp, by Tieleman and Hinton. Coordinate by coordinate,
//
//	v = β v + (1 − β) g²
//	x = prox(x − η g / (√v + ε)).
//
// The penalty must be [Separable].
func NewRMSProp(cfg Config, beta, epsilon float64) (Method, error) {
	m := newAdaptive("rmsprop", AdamConfig{Config: cfg, Beta2: beta, Epsilon: epsilon})
	m.power2 = 0
	return m.finish()
}
