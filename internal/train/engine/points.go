package engine

import "github.com/cocops/cocops/internal/base/vec"

// point is a copy of a method's vector that tasks share. A driver may send it without copying, so
// its memory is reused only once every task that was handed out with it has been answered.
type point struct {
	values []float64
	// holders counts the slots that have it, and its tasks that are out. A task that is given up
	// on is never counted back in, and leaves the point to the garbage collector.
	holders int
}

// points keeps those that nobody holds.
type points []*point

// freeze returns a copy of a vector, and stops the run if it has blown up.
func (e *Engine) freeze(values []float64) *point {
	if !vec.Within(values, maxWeight) {
		e.status = Diverged
	}
	p := new(point)
	if last := len(e.spare) - 1; last >= 0 {
		p, e.spare = e.spare[last], e.spare[:last]
	}
	p.values = append(p.values[:0], values...)
	return p
}

func (p *point) hold() *point {
	p.holders++
	return p
}

// letGo takes nil too.
func (spare *points) letGo(p *point) {
	if p != nil {
		if p.holders--; p.holders == 0 {
			*spare = append(*spare, p)
		}
	}
}
