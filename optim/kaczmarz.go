package optim

// NewKaczmarz returns the randomised Kaczmarz method of Strohmer and Vershynin, for a system Ax = b of n
// rows. Needell, Srebro and Ward write it as SGD on least squares, with rows drawn in proportion to
// their squared norms. With one row aᵢ in a gradient and the step n/‖A‖², in the Frobenius norm, an
// update projects x on that row's equation:
//
//	x = x − (aᵢᵀx − bᵢ) aᵢ / ‖aᵢ‖².
//
// With several rows in a gradient, x moves to the mean of their projections. The method converges
// linearly if Ax = b has a solution. Otherwise it settles near the least-squares solution, at a distance
// that grows with the residual.
//
// An update needs one Weighted gradient and costs O(d).
func NewKaczmarz(cfg Config) (Method, error) { return newSGD(cfg, Weighted) }
