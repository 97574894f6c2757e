// Package optim holds update rules as ask-and-tell methods.
//
// A [Method] never calls the objective. It names the points that it wants evaluated, and is told
// the answers, so the caller is free to compute them elsewhere, to denoise them, or to stop and
// restore the method in another process.
//
// The objective is f(x) + h(x), where f is smooth and known through its gradients, and h is a
// [Penalty] known through its proximal operator.
package optim
