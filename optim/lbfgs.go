package optim

import (
	"fmt"

	"github.com/cocops/cocops/internal/base/vec"
)

// NewLBFGS returns Liu and Nocedal's limited-memory form of [NewBFGS]. It keeps only the last few
// moves, and applies their H by two loops over them, in O(memory · d). It is a [Stopper], and takes
// no schedule.
func NewLBFGS(cfg Config, memory int) (Method, error) {
	if memory < 1 {
		return nil, fmt.Errorf("the memory must hold at least one move, not %d", memory)
	}
	l := &lbfgs{dim: len(cfg.Start), scale: cfg.Step, products: make([]float64, memory), moves: make([]float64, 2*memory*len(cfg.Start))}
	return newDescent("lbfgs", cfg, Exact, l, l.moves, l.products, &l.scale, &l.count)
}

type lbfgs struct {
	dim, count      int
	moves, products []float64 // rings of s and y, and of sᵀy
	scale           float64   // of the first H
}

func (l *lbfgs) move(k int) (s, y []float64, sy *float64) {
	k %= len(l.products)
	return l.moves[2*k*l.dim:][:l.dim], l.moves[(2*k+1)*l.dim:][:l.dim], &l.products[k]
}

func (l *lbfgs) learn(newS, newY []float64) {
	s, y, sy := l.move(l.count)
	copy(s, newS)
	copy(y, newY)
	*sy = vec.Dot(s, y)
	l.scale, l.count = *sy/vec.Dot(y, y), l.count+1
}

func (l *lbfgs) point(dst []float64, at Answer) {
	copy(dst, at.Gradient)
	oldest := max(0, l.count-len(l.products))
	shares := make([]float64, l.count-oldest)
	for k := l.count - 1; k >= oldest; k-- {
		s, y, sy := l.move(k)
		shares[k-oldest] = vec.Dot(s, dst) / *sy
		vec.AddScaled(dst, -shares[k-oldest], y)
	}
	vec.Scale(dst, l.scale)
	for k := oldest; k < l.count; k++ {
		s, y, sy := l.move(k)
		vec.AddScaled(dst, shares[k-oldest] - vec.Dot(y, dst) / *sy, s)
	}
	vec.Scale(dst, -1)
}
