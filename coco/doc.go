// Package coco denoises the gradients of a smooth function. Smoothness limits how much the gradients at
// two points can differ. Noisy gradients often break that limit, and the COCO denoiser moves them as
// little as it can until they obey it.
//
// [Denoise] solves one such problem. A [Window] holds an optimiser's latest points, and denoises each
// new gradient against them.
//
// # The problem
//
// The gradients of a convex L-smooth function are co-coercive, which gives COCO its name. For any two
// points x and y,
//
//	‖∇f(x) − ∇f(y)‖² ≤ L ⟨∇f(x) − ∇f(y), x − y⟩.
//
// Take K points x[k] of dimension d, with noisy gradients g[k] and weights w[k]. COCO returns the
// gradients θ[k] that obey this inequality for every pair, and minimise Σ w[k] ‖θ[k] − g[k]‖². The true
// gradients obey it too. So in that weighted distance, θ is never further from them than g is.
//
// # Constraints as balls
//
// The solvers work with shifted gradients: the noisy v = g − c·x, and the denoised u = θ − c·x. The
// constraint on points m and l then says that a difference lies in a ball:
//
//	‖u[m] − u[l]‖ ≤ ϱ ‖x[m] − x[l]‖.
//
// The slope c and the radius ϱ follow from what [Config] assumes about the function:
//
//	assumption                c          ϱ
//	convex and L-smooth       L/2        L/2
//	also μ-strongly convex    (L + μ)/2  (L − μ)/2
//	L-smooth only             0          L
//
// The whole package uses these symbols. It calls the right side of a pair's constraint its bound, and
// the largest distance between two v the spread.
//
// # Source
//
// The estimator, its closed form and the FDPG solver are from Manuel Madeira, "COCO Denoiser: Using
// Co-Coercivity for Variance Reduction in Stochastic Convex Optimization", MSc thesis, Instituto
// Superior Técnico, 2021.
package coco
