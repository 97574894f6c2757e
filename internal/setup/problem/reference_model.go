package problem

import (
	"math"
	"slices"

	"github.com/cocops/cocops/internal/base/vec"
)

// negligibleLoss is the fraction of the mean loss below which a classifier's row is left out of the model. No loss is
// negative, so leaving such rows out lowers the optimum by at most this fraction. Keeping them would let one outlying
// row, with a vanishing loss and a huge curvature, hide what the other rows have to gain.
const negligibleLoss = 1e-13

// point is some weights, with what the objective makes of them.
type point struct {
	x      []float64
	scores []float64 // of each row
	losses []float64 // of each row
	loss   float64   // the mean of losses
	terms  float64   // the penalties, with l2
}

func (p *point) objective() float64 { return p.loss + p.terms }

// model is the second-order Taylor expansion of the loss and the l2 term around a point.
type model struct {
	rows    *scoredRows
	penalty Penalty
	work    *budget
	pass    float64 // the work of one pass over the rows

	x        []float64 // the point
	gradient []float64
	slopes   []float64 // the derivative of each row's loss in each score
	// curvatures holds each row's second derivative. For softmax it holds the row's probabilities p instead, and
	// the second derivative is diag(p) − ppᵀ. It is zero for a row or a class that is left out.
	curvatures []float64
	scratch    []float64 // as long as slopes
}

func newModel(rows *scoredRows, penalty Penalty, work *budget) *model {
	scores := len(rows.labels) * rows.outputs
	return &model{
		rows: rows, penalty: penalty, work: work,
		pass:     float64(rows.outputs*(rows.entries()+5*len(rows.labels)) + 10*rows.dim()),
		gradient: make([]float64, rows.dim()),
		slopes:   make([]float64, scores), curvatures: make([]float64, scores), scratch: make([]float64, scores),
	}
}

// expand moves the model to a point.
//
// The Huber losses have little or no curvature far from a label, where Newton's step would be endless. A row's
// curvature is therefore at least damping times the curvature of the parabola that lies above its loss.
func (m *model) expand(at *point, damping float64) {
	r := m.rows
	m.x = at.x
	clear(m.slopes)
	clear(m.curvatures)

	classifies, negligible := r.classifies(), negligibleLoss*at.loss
	for i, label := range r.labels {
		switch {
		case r.loss == nil:
			m.expandSoftmax(i, matrixRow(at.scores, i, r.outputs), negligible)
		case classifies && at.losses[i] < negligible: // the row is left out
		default:
			score := at.scores[i]
			m.slopes[i] = r.loss.slope(score, label)
			m.curvatures[i] = r.loss.curvature(score, label)
			if !classifies && score != label {
				m.curvatures[i] = max(m.curvatures[i], damping*m.slopes[i]/(score-label))
			}
		}
	}

	r.meanOfRows(m.gradient, m.slopes)
	m.penalty.AddGradient(m.gradient, m.x)
	m.work.spend(m.pass + 20*float64(len(m.slopes)))
}

// expandSoftmax sets the slopes and the probabilities of row i. It leaves out wrong classes of negligible probability.
func (m *model) expandSoftmax(i int, scores []float64, negligible float64) {
	p, slopes := matrixRow(m.curvatures, i, len(scores)), matrixRow(m.slopes, i, len(scores))
	copy(p, scores)
	Probabilities(p)

	class := int(m.rows.labels[i])
	for c := range p {
		if c != class && p[c] < negligible {
			p[c] = 0
		}
	}

	copy(slopes, p)
	slopes[class] = -sumOfOthers(p, class)
}

// sumOfOthers returns 1 − p[c] for some probabilities, without losing the digits of a small result.
func sumOfOthers(p []float64, c int) (sum float64) {
	if p[c] < 0.5 {
		return 1 - p[c]
	}
	for other, probability := range p {
		if other != c {
			sum += probability
		}
	}
	return sum
}

// ownCurvature returns the second derivative of row i's loss in score c.
func (m *model) ownCurvature(i, c int) float64 {
	if m.rows.loss != nil {
		return m.curvatures[i]
	}
	p := matrixRow(m.curvatures, i, m.rows.outputs)
	return p[c] * sumOfOthers(p, c)
}

// times sets dst to the Hessian times v, without forming the Hessian.
func (m *model) times(dst, v []float64) {
	r := m.rows
	r.multiply(m.scratch, v)
	for i := range r.labels {
		if r.loss != nil {
			m.scratch[i] *= m.curvatures[i]
			continue
		}
		p, moves := matrixRow(m.curvatures, i, r.outputs), matrixRow(m.scratch, i, r.outputs)
		mean := vec.Dot(p, moves)
		for c := range moves {
			moves[c] = p[c] * (moves[c] - mean)
		}
	}

	r.meanOfRows(dst, m.scratch)
	m.penalty.AddGradient(dst, v)
	m.work.spend(2 * m.pass)
}

// diagonal returns the diagonal of the Hessian, with any zero replaced as by fillZeros.
func (m *model) diagonal() []float64 {
	r := m.rows
	diagonal := make([]float64, r.dim())
	for i := range r.labels {
		index, values := r.row(i)
		for c := range r.outputs {
			curvature := m.ownCurvature(i, c) / float64(len(r.labels))
			for k, j := range index {
				diagonal[int(j)*r.outputs+c] += curvature * values[k] * values[k]
			}
		}
	}

	for j := range m.penalty.penalised(diagonal) {
		diagonal[j] += m.penalty.l2
	}
	m.work.spend(m.pass)
	return fillZeros(diagonal)
}

// fillZeros gives each weight without curvature the least curvature of the others, so that it has a scale too.
func fillZeros(curvatures []float64) []float64 {
	const tiny = 1e-250 // the inverse of anything larger is safe to use
	least := math.Inf(1)
	for _, curvature := range curvatures {
		if curvature > tiny {
			least = min(least, curvature)
		}
	}
	if math.IsInf(least, 1) {
		least = 1
	}

	for j, curvature := range curvatures {
		if curvature <= tiny {
			curvatures[j] = least
		}
	}
	return curvatures
}

// hessian sets the upper triangle of dst, whose rows lie end to end, to the Hessian.
func (m *model) hessian(dst []float64) {
	r := m.rows
	clear(dst)
	for i := range r.labels {
		if r.loss == nil {
			m.addSoftmaxRow(dst, i)
		} else if m.curvatures[i] != 0 {
			index, values := r.row(i)
			addSquare(dst, r.columns, index, values, m.curvatures[i])
		}
	}
	vec.Scale(dst, 1/float64(len(r.labels)))
	m.penalty.AddHessian(dst, r.dim())
}

// addSquare adds scale · aaᵀ to the upper triangle of a matrix, for a sparse row a.
func addSquare(dst []float64, dim int, index []int32, values []float64, scale float64) {
	values = values[:len(index)]

	// Filling two rows of the matrix at once halves the loads of index and values.
	a := 0
	for ; a+1 < len(index); a += 2 {
		first, second := matrixRow(dst, int(index[a]), dim), matrixRow(dst, int(index[a+1]), dim)
		firstScale, secondScale := scale*values[a], scale*values[a+1]
		first[index[a]] += firstScale * values[a]
		for b := a + 1; b < len(index); b++ {
			column, value := index[b], values[b]
			first[column] += firstScale * value
			second[column] += secondScale * value
		}
	}
	if a < len(index) {
		dst[int(index[a])*(dim+1)] += scale * values[a] * values[a]
	}
}

// addSoftmaxRow adds the Kronecker product of aaᵀ with diag(p) − ppᵀ, for row i.
func (m *model) addSoftmaxRow(dst []float64, i int) {
	classes, dim := m.rows.outputs, m.rows.dim()
	index, values := m.rows.row(i)
	p := matrixRow(m.curvatures, i, classes)

	for c := range classes {
		for e := range classes {
			curvature := -p[c] * p[e]
			if e == c {
				curvature = m.ownCurvature(i, c)
			}
			for a, j := range index {
				hessianRow := dst[(int(j)*classes+c)*dim+e:]
				scaled := curvature * values[a]
				for b := a; b < len(index); b++ {
					hessianRow[int(index[b])*classes] += scaled * values[b]
				}
			}
		}
	}
}

// holdsFor reports whether the model can be trusted over a step that changes the scores by moves. A classifier's
// curvature changes by a factor of up to e when a score moves by 1.
func (m *model) holdsFor(moves []float64) bool {
	const trustedMove = 0.5
	r := m.rows
	if !r.classifies() {
		return true
	}

	for i := range r.labels {
		own, curvatures := matrixRow(moves, i, r.outputs), matrixRow(m.curvatures, i, r.outputs)
		if r.loss != nil {
			if curvatures[0] > 0 && math.Abs(own[0]) > trustedMove {
				return false
			}
			continue
		}

		// Only the differences between a row's scores count, and only for classes that it may yet be given.
		top := own[max(0, slices.Index(curvatures, slices.Max(curvatures)))]
		for c, probability := range curvatures {
			if probability > 0 && math.Abs(own[c]-top) > trustedMove {
				return false
			}
		}
	}
	return true
}

// step is an approximate minimiser of a model plus the proximal terms.
type step struct {
	// target is the minimiser. It obeys the constraints.
	target []float64
	// gain is how much lower the model is at the target than at its own point.
	gain float64
	// doubt bounds how much lower still the model's true minimum may be. If r is a subgradient of the model plus
	// the terms at the target, and H is the Hessian, then the duality gap there is ½ rᵀH⁻¹r.
	doubt float64
}

// beats reports whether s gains more than another step. If the gains are within noise, the smaller doubt wins.
func (s *step) beats(other *step, noise float64) bool {
	if math.Abs(s.gain-other.gain) <= noise {
		return s.doubt < other.doubt
	}
	return s.gain > other.gain
}

// gainAt returns how much lower the model plus the terms is at x + move, which is target, than at x. product is the
// Hessian times move.
func (m *model) gainAt(target, move, product []float64) float64 {
	gain := -vec.Dot(m.gradient, move) - vec.Dot(move, product)/2
	if h := m.penalty.h; h != nil {
		gain += h.Value(m.x) - h.Value(target)
	}
	return gain
}

// plus returns a + scale·b as a new vector.
func plus(a []float64, scale float64, b []float64) []float64 {
	sum := slices.Clone(a)
	vec.AddScaled(sum, scale, b)
	return sum
}
