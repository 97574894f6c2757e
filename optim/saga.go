package optim

// NewSAGA returns SAGA, by Defazio, Bach and Lacoste-Julien. Like [NewSAG], it keeps a table T with the
// last gradient of each of the n parts, but its direction is an unbiased estimate of the gradient. With
// step size η, and the gradient g of a random part i,
//
//	x  = prox(x − η (g − Tᵢ + mean(T)))
//	Tᵢ = g.
//
// With η = 1/(3L), the expected squared distance to the minimiser falls by the factor
// 1 − min(1/(4n), μ/(3L)) in each update.
//
// An update needs one Part gradient and costs O(d). The table takes O(nd) memory.
func NewSAGA(cfg PartsConfig) (Method, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	return newGradientTable("saga", cfg, 1), nil
}
