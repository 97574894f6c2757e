package problem

import (
	"math"
	"slices"

	"github.com/cocops/cocops/internal/base/vec"
)

// Errors in the objective, as fractions of its size.
const (
	// The search stops once its bound on the error is below targetError. If it runs out of work or of progress
	// first, the result is still accepted up to maxError.
	targetError = 1e-13
	maxError    = 1e-9
	// stepError is the most that is asked of one step. It is smaller than targetError because the error in the
	// weights is only the square root of the error in the objective.
	stepError = 1e-18
	// An objective that has fallen to leastSize times its first value counts as no smaller. Otherwise an optimum
	// of zero could never be accepted.
	leastSize = 1e-11
)

const (
	maxNewtonSteps = 1000
	// maxIdleSteps is how many steps in a row may fail to lower the objective. Near the optimum, rounding hides
	// the progress of steps that still tighten the bound.
	maxIdleSteps = 20
	// leastDamping is the damping under which a model is close enough to the objective to bound the error.
	leastDamping = 1e-10
	// epsilon is the spacing of float64 at 1.
	epsilon = 0x1p-52
)

// search is the proximal Newton method (Lee, Sun and Saunders). Each step minimises a quadratic model of the smooth
// part plus the proximal terms, and then searches along the line to that minimiser.
//
// The bound on the error is what the model has left to gain. Without proximal terms that is half the square of the
// Newton decrement. It is in the units of the objective, and does not change when a column is rescaled.
type search struct {
	*model
	terms proximal
	dense *denseSolver // nil if the Hessian is too costly

	smallest float64 // the least size of the objective; see leastSize
}

func newSearch(rows *scoredRows, penalty Penalty, terms proximal, work *budget, dense bool) *search {
	s := &search{model: newModel(rows, penalty, work), terms: terms}
	if dense {
		s.dense = newDenseSolver(s.model, terms)
	}
	return s
}

// run searches from start, or from zero if that is nil. It returns nil unless it can bound its error.
func (s *search) run(start []float64) *Reference {
	at := s.firstPoint(nil)
	s.smallest = leastSize * at.loss
	if start != nil {
		at = s.firstPoint(start)
	}

	at, bound := s.descend(at)
	if s.separated(at) {
		return &Reference{}
	}
	if !(bound <= maxError*s.size(at)) || s.work.stopped() != nil {
		return nil
	}

	reference := &Reference{Objective: at.objective() + s.rows.constant}
	weights := slices.Clone(at.x)
	s.rows.shiftIntercepts(weights, -1)
	reference.Tolerance = maxError*s.size(at) + s.rounding(weights)
	if s.unique(at) {
		reference.Weights = weights
	}
	return reference
}

// firstPoint returns the point for some weights of the original data, or for zero, moved within the constraints.
func (s *search) firstPoint(weights []float64) *point {
	x := make([]float64, s.rows.dim())
	if weights != nil {
		copy(x, weights)
		s.rows.shiftIntercepts(x, 1)
	}
	if s.penalty.h != nil {
		s.penalty.h.Prox(x, 1)
	}

	scores := make([]float64, len(s.slopes))
	s.rows.multiply(scores, x)
	return s.pointAt(x, scores)
}

// pointAt evaluates the objective at x, given its scores.
func (s *search) pointAt(x, scores []float64) *point {
	p := &point{x: x, scores: scores, losses: make([]float64, len(s.rows.labels)), terms: s.penalty.Value(x)}
	p.loss = s.rows.meanLoss(p.losses, scores)
	s.work.spend(float64(20*len(scores) + 5*len(x)))
	return p
}

// size returns the size of the objective at a point, against which errors are measured.
func (s *search) size(at *point) float64 { return max(at.loss+math.Abs(at.terms), s.smallest) }

// separated reports whether a point shows that the objective's limit is 0, and that it has no minimiser. A
// misclassified row costs at least log 2. If there is none, and no penalty, larger weights always do better.
func (s *search) separated(at *point) bool {
	unpenalised := s.penalty.l2 == 0 && s.penalty.h == nil
	return unpenalised && s.rows.classifies() && slices.Max(at.losses) < math.Ln2/2
}

// descend takes Newton steps from a point. It returns the last point, and a bound on how far its objective is above
// the optimum, which may be infinite.
func (s *search) descend(at *point) (_ *point, bound float64) {
	damping := 1.0
	if s.rows.classifies() || s.rows.quadratic() {
		damping = 0
	}
	bound = math.Inf(1)
	idle := 0

	for range maxNewtonSteps {
		if s.work.exhausted() || idle > maxIdleSteps || s.separated(at) {
			break
		}
		s.expand(at, damping)
		next := s.solve(s.size(at))
		if next == nil {
			break
		}

		line := s.lineTo(at, next.target)
		if damping <= leastDamping && s.holdsFor(line.moves) {
			bound = min(bound, math.Abs(next.gain)+next.doubt) // later points are no worse, so a bound stays true
		}
		if s.penalty.h == nil {
			bound = min(bound, at.objective()) // no loss is negative
		}

		reached, length := s.searchLine(line, next.gain)
		idle++
		if reached.objective() < at.objective()-epsilon*s.size(at) {
			idle = 0
		}
		at = reached
		if bound <= targetError*s.size(at) {
			break
		}
		damping = nextDamping(damping, length)
	}
	return at, bound
}

// nextDamping lowers the damping after a step that was taken in full, and raises it after one that was far too long.
func nextDamping(damping, length float64) float64 {
	switch {
	case damping == 0:
		return 0
	case length >= 1:
		return max(leastDamping, damping/10)
	case length < 0.2:
		return min(1, damping*10)
	}
	return damping
}

// solve minimises the model, given the size of the objective. It returns nil if it fails.
func (s *search) solve(size float64) *step {
	switch {
	case s.dense != nil:
		return s.dense.solve(size)
	case s.penalty.h == nil:
		return s.conjugateGradients(size)
	}
	return s.fista(s.terms, size)
}

// line is the line from a point through the target of a step.
type line struct {
	from      *point
	target    []float64
	direction []float64 // target − from.x
	moves     []float64 // the scores of direction
}

func (s *search) lineTo(from *point, target []float64) line {
	l := line{from: from, target: target, direction: plus(target, -1, from.x)}
	l.moves = make([]float64, len(from.scores))
	s.rows.multiply(l.moves, l.direction)
	s.work.spend(s.pass)
	return l
}

// along returns the point at some multiple of the step.
func (s *search) along(l line, length float64) *point {
	x := l.target
	if length != 1 {
		x = plus(l.from.x, length, l.direction)
	}
	return s.pointAt(x, plus(l.from.scores, length, l.moves))
}

// searchLine returns a lower point on a line, and its multiple of the step. gain is what the model expects of the
// whole step. If no point is lower, it returns the start of the line.
func (s *search) searchLine(l line, gain float64) (_ *point, length float64) {
	const maxDoublings, maxHalvings = 10, 100
	start := l.from.objective()
	noise := targetError * s.size(l.from)

	length = 1
	best := s.along(l, length)
	gained := start - best.objective()

	// A step that gains more than expected was too short. Going beyond the target could break a constraint.
	if gained > 1.2*gain+noise && s.penalty.h == nil {
		for range maxDoublings {
			further := s.along(l, 2*length)
			if !(further.objective() < best.objective()-noise) {
				break
			}
			best, length = further, 2*length
		}
	}
	if gained >= gain/4-noise && gained >= -noise {
		return best, length
	}

	// The objective is convex, so halve the step for as long as that helps.
	for range maxHalvings {
		nearer := s.along(l, length/2)
		if best.objective() <= min(start+noise, nearer.objective()) {
			return best, length
		}
		best, length = nearer, length/2
	}
	return l.from, 0
}

// rounding bounds the rounding error of the objective, when it is computed from the original data with some weights.
// A score's error grows with the products that are summed to give it, which can be far larger than the score.
func (s *search) rounding(weights []float64) float64 {
	const margin = 8
	r := s.rows
	magnitudes := make([]float64, r.columns)
	fromCentres := math.Abs(r.labelCentre)
	for j := range magnitudes {
		magnitudes[j] = vec.Norm(matrixRow(weights, j, r.outputs))
		if r.centres != nil {
			fromCentres += math.Abs(r.centres[j]) * magnitudes[j]
		}
	}

	sum := 0.0
	for i := range r.labels {
		products := fromCentres
		index, values := r.row(i)
		for k, j := range index {
			products += math.Abs(values[k]) * magnitudes[j]
		}
		inScore := margin * epsilon * products
		sum += inScore * (vec.Norm(matrixRow(s.slopes, i, r.outputs)) + inScore)
	}
	return sum / float64(len(r.labels))
}

// unique reports whether the optimal point is the only minimiser.
func (s *search) unique(at *point) bool {
	switch {
	case s.penalty.free > 1: // the intercepts of several classes can shift together
		return false
	case s.penalty.l2 > 0:
		return true
	case s.dense == nil:
		return false
	}
	s.expand(at, 0)
	return s.dense.curvedInAllDirections()
}
