// Package coco denoises the gradients of a smooth function, using what smoothness says about how
// gradients at different points can differ.
//
// The gradients of a convex L-smooth function are co-coercive: for any two points x and y,
//
//	‖∇f(x) − ∇f(y)‖² ≤ L ⟨∇f(x) − ∇f(y), x − y⟩.
//
// Given K points x with noisy gradients g and weights w, COCO returns the θ that obey this for
// every pair and minimise Σ w ‖θ − g‖². The true gradients obey it too, so θ is never further from
// them than g is.
//
// Each pair's constraint is a ball. With v = g − c·x and u = θ − c·x it reads
//
//	‖u[m] − u[l]‖ ≤ ϱ ‖x[m] − x[l]‖,
//
// where the slope c and the radius ϱ follow from what [Config] assumes. These names are used
// throughout the package.
//
// [Denoise] solves one problem. A [Window] slides over an optimiser's iterates.
//
// The estimator, its closed form and the FDPG solver are from Manuel Madeira, "COCO Denoiser: Using
// Co-Coercivity for Variance Reduction in Stochastic Convex Optimization", MSc thesis, Instituto
// Superior Técnico, 2021.
package coco
