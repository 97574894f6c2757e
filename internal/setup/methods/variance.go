package methods

import "github.com/cocops/cocops/optim"

// This file declares the variance-reduced methods. Each splits the rows into fixed minibatches.
//
// The denoiser spoils the linear rate of SAG and SAGA (Madeira, figure 4.23), so it is there only
// for those who want to see that.

var sag = Method{
	Name:        "sag",
	Title:       "stochastic average gradient",
	Needs:       Smooth | BuiltIn,
	Denoiser:    DenoisedOnRequest,
	Memory:      gradientTable,
	DefaultStep: smoothStep(1),
	New:         func(s Setup) (optim.Method, error) { return optim.NewSAG(partsConfig(s)) },
}

var saga = Method{
	Name:        "saga",
	Title:       "SAGA",
	Needs:       Smooth | BuiltIn,
	Denoiser:    DenoisedOnRequest,
	Penalties:   AnyPenalty,
	Memory:      gradientTable,
	DefaultStep: smoothStep(1.0 / 3),
	New:         func(s Setup) (optim.Method, error) { return optim.NewSAGA(partsConfig(s)) },
}

var svrg = Method{
	Name:        "svrg",
	Title:       "stochastic variance-reduced gradient",
	Needs:       Smooth | BuiltIn,
	Penalties:   AnyPenalty,
	Memory:      Memory{Vectors: 4},
	DefaultStep: smoothStep(0.5),
	New:         func(s Setup) (optim.Method, error) { return optim.NewSVRG(partsConfig(s)) },
}

// gradientTable is the memory of a method that keeps the last gradient of each fixed minibatch.
var gradientTable = Memory{
	Vectors:   4,
	Table:     func(s Setup) int { return s.Parts },
	TableName: "its table, which a larger --batch shrinks",
}

func partsConfig(s Setup) optim.PartsConfig {
	return optim.PartsConfig{Config: s.Config, Parts: s.Parts, Seed: s.Seed}
}
