package optim

// NewRMSProp returns RMSProp, by Tieleman and Hinton, which divides the gradient by its recent root
// mean square. With gradient g and step size η, and for each coordinate,
//
//	v = β v + (1 − β) g²
//	x = prox(x − η g / (√v + ε)).
//
// The running mean v starts at 0. Its decay rate β is beta, in [0, 1), and ε is epsilon, which must be
// positive.
//
// An update needs one Minibatch gradient and costs O(d). The penalty must be [Separable].
func NewRMSProp(cfg Config, beta, epsilon float64) (Method, error) {
	m := newAdaptive("rmsprop", AdamConfig{Config: cfg, Beta2: beta, Epsilon: epsilon})
	m.power2 = 0 // no bias correction
	return checked(m, m.validate())
}
