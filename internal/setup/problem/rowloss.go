package problem

import (
	"math"

	"github.com/cocops/cocops/internal/base/vec"
)

// rowLoss is the loss of one prediction p against its label b. For a linear model, p = aᵀx.
type rowLoss interface {
	value(p, b float64) float64
	// slope is the first derivative in p, or a subgradient where the loss has a kink.
	slope(p, b float64) float64
	// curvature is the second derivative in p.
	curvature(p, b float64) float64
	// maxCurvature bounds the curvature. For a loss with a kink, it only sets the scale of steps.
	maxCurvature() float64
}

// logistic is log(1 + exp(−b p)), for b = ±1.
type logistic struct{}

// value is arranged so that the exponential cannot overflow.
func (logistic) value(p, b float64) float64 { return max(0, -b*p) + math.Log1p(vec.Exp(-math.Abs(p))) }
func (logistic) slope(p, b float64) float64 { return -b / (1 + vec.Exp(b*p)) }
func (logistic) maxCurvature() float64      { return 0.25 }
func (logistic) curvature(p, _ float64) float64 {
	e := vec.Exp(-math.Abs(p))
	return e / (1 + e) / (1 + e)
}

// unitCurvature is embedded in losses whose curvature is at most 1. Those whose curvature varies override that method.
type unitCurvature struct{}

func (unitCurvature) curvature(_, _ float64) float64 { return 1 }
func (unitCurvature) maxCurvature() float64          { return 1 }

// squares is (p − b)²/2.
type squares struct{ unitCurvature }

func (squares) value(p, b float64) float64 { return (p - b) * (p - b) / 2 }
func (squares) slope(p, b float64) float64 { return p - b }

// huber is t²/2 for |t| ≤ 1, and |t| − ½ beyond, where t = p − b.
type huber struct{ unitCurvature }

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
type pseudoHuber struct{ unitCurvature }

// hypot1 returns √(1 + t²).
func hypot1(t float64) float64 { return math.Sqrt(1 + float64(t*t)) }

// value avoids subtracting 1, which would lose the digits of a small t.
func (pseudoHuber) value(p, b float64) float64 {
	t := p - b
	return t * t / (hypot1(t) + 1)
}

func (pseudoHuber) slope(p, b float64) float64 { return (p - b) / hypot1(p-b) }

func (pseudoHuber) curvature(p, b float64) float64 {
	t := p - b
	return 1 / hypot1(t) / (1 + float64(t*t))
}

// reversedHuber is |t| for |t| ≤ 1, and (t² + 1)/2 beyond, where t = p − b.
type reversedHuber struct{ unitCurvature }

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
type hinge struct{ unitCurvature }

func (hinge) value(p, b float64) float64 { return max(0, 1-b*p) }
func (hinge) slope(p, b float64) float64 {
	if b*p < 1 {
		return -b
	}
	return 0
}

// sigmoid is (y − σ(p))² for a label y of 0 or 1, where σ is the logistic function.
// With the label written as b = ±1, that is e², where e = σ(−b p).
type sigmoid struct{}

// missProbability returns e, the probability that the model gives to the wrong class.
func missProbability(p, b float64) float64 { return 1 / (1 + vec.Exp(b*p)) }

func (sigmoid) value(p, b float64) float64 {
	e := missProbability(p, b)
	return float64(e * e)
}

// slope is −2b e²(1 − e). Computing 1 − e as σ(b p) keeps its digits when e is near 1.
func (s sigmoid) slope(p, b float64) float64 { return -2 * b * s.value(p, b) * missProbability(-p, b) }

func (sigmoid) curvature(p, b float64) float64 { return sigmoidCurvature(missProbability(p, b)) }

// maxCurvature is the curvature at its peak, where e is the smaller root of 12e² − 15e + 4.
func (sigmoid) maxCurvature() float64 { return sigmoidCurvature((15 - math.Sqrt(33)) / 24) }

// sigmoidCurvature returns the second derivative in p, as a function of e.
func sigmoidCurvature(e float64) float64 { return 2 * e * e * (1 - e) * (2 - float64(3*e)) }
