package methods

import (
	"github.com/cocops/cocops/internal/base/flagvalue"
	"github.com/cocops/cocops/optim"
)

// This file declares the methods that use curvature, and find their own steps.

var cg = searchingMethod(Method{
	Name:  "cg",
	Title: "conjugate gradients",
	Needs: Quadratic,
	New:   fromConfig(optim.NewCG),
})

var newton = searchingMethod(Method{
	Name:     "newton",
	Title:    "Newton's method",
	Needs:    Hessian,
	NoMetric: "it takes the same steps in any metric",
	Memory: Memory{
		Table:     func(s Setup) int { return (3 + len(s.Shares)) * s.Dim },
		TableName: "its Hessians",
	},
	New: fromConfig(optim.NewNewton),
})

var bfgs = searchingMethod(Method{
	Name:   "bfgs",
	Title:  "BFGS",
	Memory: Memory{Table: func(s Setup) int { return s.Dim }, TableName: "its inverse Hessian"},
	New:    fromConfig(optim.NewBFGS),
})

var lbfgsMemory = &Parameter{
	Name:    "memory",
	Usage:   "lbfgs remembers its last `N` moves",
	Default: "10",
	Range:   flagvalue.Between(1, 1000),
	Whole:   true,
}

var lbfgs = searchingMethod(Method{
	Name:       "lbfgs",
	Title:      "L-BFGS",
	Parameters: []*Parameter{lbfgsMemory},
	Memory:     Memory{Table: func(s Setup) int { return 2 * s.Int(lbfgsMemory) }, TableName: "its --memory"},
	New:        func(s Setup) (optim.Method, error) { return optim.NewLBFGS(s.Config, s.Int(lbfgsMemory)) },
})

// searchingMethod completes the declaration of a method that needs exact gradients to find its steps.
func searchingMethod(m Method) Method {
	m.Needs |= Smooth
	m.Gradients = ExactGradients
	m.ChecksStop = true
	m.Memory.Vectors = 5
	m.DefaultStep = smoothStep(1)
	return m
}
