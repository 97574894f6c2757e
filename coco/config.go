package coco

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/cocops/cocops/internal/base/vec"
)

// Solver names a way to solve the denoising problem. All of them approach the same answer.
type Solver int

const (
	// Reduced is the default. It works only with the distances between the K points and between their
	// gradients. A sweep over all pairs costs at most O(K⁴), whatever the dimension.
	Reduced Solver = iota
	// ClosedForm is exact, for at most two points (Madeira, theorem 3.2.2).
	ClosedForm
	// FDPG is the fast dual proximal gradient method (Madeira, algorithm 3.1). An iteration costs
	// O(K²d) in dimension d. In a [Window] it starts from the last solution (section 4.3.2).
	FDPG
)

// MaxPoints is the largest number of points in one problem. Beyond it, a sweep would cost too much.
const MaxPoints = 256

// Config says what is known about the function, and how accurately to solve. Only Lipschitz is required.
type Config struct {
	// Lipschitz is the smoothness constant L. A value below the true constant biases the result.
	Lipschitz float64
	// Mu is the strong convexity constant μ, from 0 to L.
	Mu float64
	// SmoothOnly is for a function that may not be convex. It assumes only ‖∇f(x) − ∇f(y)‖ ≤ L ‖x − y‖.
	SmoothOnly bool

	// Solver is the algorithm. The default is Reduced.
	Solver Solver
	// Tol stops the solver once no step moves any u[m] − u[l] by more than Tol times the spread, which
	// is the largest distance between two v. The default is 1e-4.
	Tol float64
	// MaxIterations caps the sweeps of Reduced or the iterations of FDPG. The default is 100,000.
	MaxIterations int
}

// Stats says how a solve went.
type Stats struct {
	// Iterations is the number of sweeps or iterations. It is 0 if the gradients needed no change, or
	// if a formula gave the answer.
	Iterations int
	// Converged is false if the solver stopped at Config.MaxIterations.
	Converged bool
}

// withDefaults checks c and returns it with the defaults filled in.
func (c Config) withDefaults() (Config, error) {
	switch {
	case !vec.Finite(c.Lipschitz) || c.Lipschitz <= 0:
		return c, fmt.Errorf("the Lipschitz constant is %v; it must be positive and finite", c.Lipschitz)
	case !(c.Mu >= 0 && c.Mu <= c.Lipschitz):
		return c, fmt.Errorf("mu is %v; it must lie between 0 and the Lipschitz constant, %v", c.Mu, c.Lipschitz)
	case c.SmoothOnly && c.Mu > 0:
		return c, errors.New("mu assumes convexity, which the smooth-only variant does not")
	case c.Solver < Reduced || c.Solver > FDPG:
		return c, fmt.Errorf("there is no solver %d", c.Solver)
	case !(c.Tol >= 0 && c.Tol < 1):
		return c, fmt.Errorf("the tolerance is %v; it must lie between 0 and 1", c.Tol)
	case c.MaxIterations < 0:
		return c, fmt.Errorf("the cap on iterations is %d; it must be positive", c.MaxIterations)
	}

	c.Tol = cmp.Or(c.Tol, 1e-4)
	c.MaxIterations = cmp.Or(c.MaxIterations, 100_000)
	return c, nil
}

// ball returns the slope c and the radius ϱ, as in the table of the package comment.
func (c Config) ball() (slope, radius float64) {
	if c.SmoothOnly {
		return 0, c.Lipschitz
	}
	return (c.Lipschitz + c.Mu) / 2, (c.Lipschitz - c.Mu) / 2
}
