package optim

// NewSAGA returns SAGA, by Defazio, Bach and Lacoste-Julien. It keeps the table of [NewSAG], but its
// direction is unbiased. With a part's new gradient g,
//
//	x = prox(x − η (g − that part's row + the mean of the table)),
//
// and g then replaces the row. With η = 1/(3L), the expected squared distance falls by
// 1 − min(1/(4n), μ/(3L)) an update.
func NewSAGA(cfg PartsConfig) (Method, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	return newTabled("saga", cfg, 1), nil
}
