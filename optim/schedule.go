package optim

import (
	"math"

	"github.com/cocops/cocops/internal/base/vec"
)

// Schedule returns the factor that multiplies Config.Step at update k, counted from 1.
type Schedule func(k int) float64

// Power returns the schedule 1/kᵃ. The exponent a = ½ suits convex problems, and a = 1 suits strongly
// convex problems.
func Power(a float64) Schedule {
	return func(k int) float64 {
		switch a {
		case 0.5:
			return 1 / math.Sqrt(float64(k))
		case 1:
			return 1 / float64(k)
		default:
			return vec.Exp(-a * math.Log(float64(k)))
		}
	}
}
