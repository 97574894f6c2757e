package optim

// NewKaczmarz returns the randomised Kaczmarz method of Strohmer and Vershynin, in the form that
// Needell, Srebro and Ward give it: SGD on least squares, with rows drawn by their squared norms.
// With one row a gradient and the step n/‖A‖², in Frobenius's norm, an update projects x on that
// row's equation. With more rows it moves to the mean of their projections.
//
// It converges linearly if Ax = b has a solution, and otherwise to within a distance of the
// least-squares one that follows the residual.
func NewKaczmarz(cfg Config) (Method, error) { return newSGD(cfg, Weighted) }
