package optim

import (
	"github.com/cocops/cocops/internal/base/vec"
)

// NewBFGS returns the method of Broyden, Fletcher, Goldfarb and Shanno, with a line search. Its
// direction is −Hg. After a move s that changes the gradient by y, with r = 1/sᵀy,
//
//	H = (I − r s yᵀ) H (I − r y sᵀ) + r s sᵀ.
//
// H starts as ηI, and is sᵀy/yᵀy times I before its first change. It converges superlinearly on a
// smooth and strongly convex f, and an update costs O(d²). It is a [Stopper], and takes no schedule.
func NewBFGS(cfg Config) (Method, error) {
	b := &bfgs{dim: len(cfg.Start), inverse: make([]float64, len(cfg.Start)*len(cfg.Start))}
	b.reset(cfg.Step)
	return newDescent("bfgs", cfg, Exact, b, b.inverse, &b.learnt)
}

type bfgs struct {
	dim     int
	inverse []float64 // H, row by row
	learnt  bool
}

func (b *bfgs) row(i int) []float64 { return b.inverse[i*b.dim:][:b.dim] }

func (b *bfgs) reset(scale float64) {
	for i := range b.dim {
		b.row(i)[i] = scale
	}
}

func (b *bfgs) multiply(dst, x []float64) []float64 {
	for i := range dst {
		dst[i] = vec.Dot(b.row(i), x)
	}
	return dst
}

func (b *bfgs) learn(s, y []float64) {
	sy := vec.Dot(s, y)
	if !b.learnt {
		b.learnt = true
		b.reset(sy / vec.Dot(y, y))
	}
	hy := b.multiply(make([]float64, b.dim), y)
	along := 1 + vec.Dot(y, hy)/sy
	for i := range b.dim {
		vec.AddScaled(b.row(i), (float64(along*s[i])-hy[i])/sy, s)
		vec.AddScaled(b.row(i), -s[i]/sy, hy)
	}
}

func (b *bfgs) point(dst []float64, at Answer) { vec.Scale(b.multiply(dst, at.Gradient), -1) }
