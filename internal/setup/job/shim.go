package job

import "github.com/cocops/cocops/internal/setup/methods"

type (
	Traits   = methods.Traits
	StepSize = methods.StepSize
	Support  = methods.Description
)

func Supports() []Support   { return methods.Descriptions() }
func MethodNames() []string { return methods.Names() }

const (
	Smooth    = methods.Smooth
	BuiltIn   = methods.BuiltIn
	Convex    = methods.Convex
	KnownL    = methods.KnownL
	Hessian   = methods.Hessian
	Quadratic = methods.Quadratic
)
