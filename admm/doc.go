// Package admm holds consensus methods, in which each shard of the data has its own copy of the
// model. They are ask-and-tell methods in the sense of package optim, and ask one query a shard.
//
// The problem is to minimise Σ pᵢ fᵢ(xᵢ) + h(z) subject to xᵢ = z, where shard i has share pᵢ of
// the rows and mean loss fᵢ. The consensus form follows Clément Royer, "Optimization for Machine
// Learning", lecture notes, chapter 5.
//
// Each method is an [optim.Reporter] of primal_residual, √(Σ pᵢ ‖xᵢ − z‖²), and of dual_residual, ρ
// times the last move of z.
package admm
