package problem

import (
	"math"

	"github.com/cocops/cocops/internal/base/vec"
)

// rowLoss is the loss of one prediction p = aᵀx against its label b, with its derivatives in p.
// Where it is not smooth, slope is a subgradient, and maxCurvature only sets the scale of steps.
type rowLoss interface {
	value(p, b float64) float64
	slope(p, b float64) float64
	curvature(p, b float64) float64
	maxCurvature() float64
}

// logistic is log(1 + exp(−b p)), for b = ±1.
type logistic struct{}

func (logistic) value(p, b float64) float64 { return max(0, -b*p) + math.Log1p(vec.Exp(-math.Abs(p))) }
func (logistic) slope(p, b float64) float64 { return -b / (1 + vec.Exp(b*p)) }
func (logistic) maxCurvature() float64      { return 0.25 }
func (logistic) curvature(p, _ float64) float64 {
	e := vec.Exp(-math.Abs(p))
	return e / (1 + e) / (1 + e)
}

// unit is for a loss whose curvature is at most 1.
type unit struct{}

func (unit) curvature(_, _ float64) float64 { return 1 }
func (unit) maxCurvature() float64          { return 1 }

// squares is (p − b)²/2.
type squares struct{ unit }

func (squares) value(p, b float64) float64 { return (p - b) * (p - b) / 2 }
func (squares) slope(p, b float64) float64 { return p - b }

// huber is t²/2 within 1 of t = p − b = 0, and |t| − ½ beyond.
type huber struct{ unit }

func (h huber) value(p, b float64) float64 {
	slope := h.slope(p, b)
	return float64(slope * (p - b - slope/2))
}
func (huber) slope(p, b float64) float64 { return max(-1, min(p-b, 1)) }
func (huber) curvature(p, b float64) float64 {
	if math.Abs(p-b) > 1 {
		return 0
	}
	return 1
}

// pseudoHuber is √(1 + t²) − 1, for t = p − b.
type pseudoHuber struct{ unit }

func root(t float64) float64                       { return math.Sqrt(1 + float64(t*t)) }
func (pseudoHuber) value(p, b float64) float64     { return (p - b) * (p - b) / (root(p-b) + 1) }
func (pseudoHuber) slope(p, b float64) float64     { return (p - b) / root(p-b) }
func (pseudoHuber) curvature(p, b float64) float64 { return 1 / root(p-b) / (1 + float64((p-b)*(p-b))) }

// reversedHuber is |t| within 1 of t = p − b = 0, and (t² + 1)/2 beyond.
type reversedHuber struct{ unit }

func (reversedHuber) value(p, b float64) float64 {
	if t := math.Abs(p - b); t < 1 {
		return t
	}
	return (float64((p-b)*(p-b)) + 1) / 2
}

func (reversedHuber) slope(p, b float64) float64 {
	if p == b {
		return 0
	}
	return math.Copysign(max(1, math.Abs(p-b)), p-b)
}

// hinge is max(0, 1 − b p), for b = ±1.
type hinge struct{ unit }

func (hinge) value(p, b float64) float64 { return max(0, 1-b*p) }
func (hinge) slope(p, b float64) float64 {
	if b*p < 1 {
		return -b
	}
	return 0
}

// sigmoid is (y − σ(p))² for y in {0, 1}. With b = ±1 for y, that is e², where e = σ(−b p).
type sigmoid struct{}

func miss(p, b float64) float64 { return 1 / (1 + vec.Exp(b*p)) }

func (sigmoid) value(p, b float64) float64     { return float64(miss(p, b) * miss(p, b)) }
func (s sigmoid) slope(p, b float64) float64   { return -2 * b * s.value(p, b) * miss(-p, b) }
func (sigmoid) curvature(p, b float64) float64 { return sigmoidCurvature(miss(p, b)) }

// maxCurvature is at the lesser root of 12e² − 15e + 4.
func (sigmoid) maxCurvature() float64 { return sigmoidCurvature((15 - math.Sqrt(33)) / 24) }

func sigmoidCurvature(e float64) float64 { return 2 * e * e * (1 - e) * (2 - float64(3*e)) }
