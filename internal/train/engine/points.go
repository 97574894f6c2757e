package engine

// sharedPoint is a copy of one of the method's points, which several tasks share. A driver may send it
// without copying, so its memory is reused only when every task that was sent with it has been answered.
type sharedPoint struct {
	values []float64
	// inMetric is the same point as the method gave it, if that works in a metric.
	inMetric []float64
	// holders counts the slots that have the point, and the tasks that are with workers. If a worker
	// is given up on, its task is never subtracted, and the garbage collector frees the point.
	holders int
}

func (p *sharedPoint) hold() { p.holders++ }

// pointPool keeps the points that nobody holds, for reuse.
type pointPool []*sharedPoint

// copyOf returns a point with the given values, which nobody holds yet.
func (pool *pointPool) copyOf(values []float64) *sharedPoint {
	p := new(sharedPoint)
	if last := len(*pool) - 1; last >= 0 {
		p, *pool = (*pool)[last], (*pool)[:last]
	}
	p.values = append(p.values[:0], values...)
	return p
}

// release drops one reference to p, and recycles p when none is left. It ignores nil.
func (pool *pointPool) release(p *sharedPoint) {
	if p == nil {
		return
	}
	p.holders--
	if p.holders == 0 {
		*pool = append(*pool, p)
	}
}
