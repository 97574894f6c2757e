// Package sweep runs variants of a job over several seeds, and compares them. It is behind ps bench.
//
// A sweep goes through three forms. Parse turns flags into a Spec, which lists the variants. Prepare
// checks each variant against its data and returns a Study, which runs them into a folder. Load
// reads that folder as Results, which rank the variants by a Measure.
//
// A sweep may also tune one flag. Each variant then runs trials with every value of that flag, on
// seeds of their own, and its reported runs use the best value.
package sweep
