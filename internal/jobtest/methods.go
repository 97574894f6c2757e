package jobtest

import (
	"slices"
	"strings"

	"github.com/cocops/cocops/internal/setup/methods"
)

// SmallJob returns the flags of a small job for a method, with those of the options that its
// declaration allows. The options may be about the batch, noise, l1, mu, the denoiser or the schedule.
func SmallJob(m methods.Description, options ...string) string {
	flags := "--optimizer " + m.Name + " --data synthetic:classification,rows=240,features=6"
	if slices.Contains(m.Needs, "squares") || slices.Contains(m.Needs, "quadratic") {
		flags += " --problem squares"
	}
	for _, option := range options {
		if Takes(m, option) {
			flags += " " + option
		}
	}
	return flags + " "
}

// Takes reports whether a method's declaration allows an option such as "--batch 4", and gives it an effect.
func Takes(m methods.Description, option string) bool {
	name, value, _ := strings.Cut(option, " ")
	switch name {
	case "--batch":
		return m.Gradients == "minibatch" || m.Gradients == "full by default"
	case "--noise":
		return m.Gradients != "exact"
	case "--l1":
		return m.Penalties != "none"
	case "--mu":
		return m.Denoiser || slices.Contains(m.Fields, "mu")
	case "--denoiser", "--window":
		return m.Denoiser
	case "--schedule":
		return slices.Contains(m.Schedules, value)
	}
	return true
}
