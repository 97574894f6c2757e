package optim

import (
	"math"

	"github.com/cocops/cocops/internal/base/vec"
)

// Schedule returns the factor on the step size at update k, counted from 1.
type Schedule func(k int) float64

// Power returns the schedule 1/kᵃ. With a = ½ it suits convex problems, and with a = 1 strongly
// convex ones.
func Power(a float64) Schedule {
	return func(k int) float64 {
		switch a {
		case 0.5:
			return 1 / math.Sqrt(float64(k))
		case 1:
			return 1 / float64(k)
		}
		return vec.Exp(-a * math.Log(float64(k)))
	}
}
