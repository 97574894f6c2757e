package optim

import (
	"github.com/cocops/cocops/internal/base/vec"
)

// NewBFGS returns the quasi-Newton method of Broyden, Fletcher, Goldfarb and Shanno, with a line search.
// It searches along −Hg, where g is the gradient and H estimates the inverse of the Hessian. After a
// move s that changes the gradient by y, with r = 1/sᵀy,
//
//	H = (I − r s yᵀ) H (I − r y sᵀ) + r s sᵀ.
//
// H starts as ηI, and is reset to (sᵀy/yᵀy) I just before its first change. The method converges
// superlinearly on a smooth and strongly convex f.
//
// Each trial of the line search needs one Exact query. An update costs O(d²), and so does the memory.
// The method is a [Stopper]. It refuses a penalty, and ignores the schedule.
func NewBFGS(cfg Config) (Method, error) {
	dim := len(cfg.Start)
	rule := &bfgs{dim: dim, inverse: make([]float64, dim*dim)}
	rule.setDiagonal(cfg.Step)
	return newLineSearch("bfgs", cfg, Exact, rule, rule.inverse, &rule.learnt)
}

// bfgs is the directionRule of NewBFGS.
type bfgs struct {
	dim     int
	inverse []float64 // H, row by row
	learnt  bool      // whether H has learnt from any move
}

func (b *bfgs) row(i int) []float64 { return b.inverse[i*b.dim : (i+1)*b.dim] }

func (b *bfgs) setDiagonal(value float64) {
	for i := range b.dim {
		b.row(i)[i] = value
	}
}

// multiply sets dst to Hx.
func (b *bfgs) multiply(dst, x []float64) {
	for i := range dst {
		dst[i] = vec.Dot(b.row(i), x)
	}
}

func (b *bfgs) learn(s, y []float64) {
	sy := vec.Dot(s, y)
	if !b.learnt {
		b.learnt = true
		b.setDiagonal(sy / vec.Dot(y, y))
	}

	// Multiplied out, the update adds ((c s − Hy) sᵀ − s (Hy)ᵀ) / sᵀy, where c = 1 + yᵀHy / sᵀy.
	hy := make([]float64, b.dim)
	b.multiply(hy, y)
	c := 1 + vec.Dot(y, hy)/sy
	for i := range b.dim {
		vec.AddScaled(b.row(i), (float64(c*s[i])-hy[i])/sy, s)
		vec.AddScaled(b.row(i), -s[i]/sy, hy)
	}
}

func (b *bfgs) direction(dst []float64, at Answer) {
	b.multiply(dst, at.Gradient)
	vec.Scale(dst, -1)
}
