package problem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/cocops/cocops/internal/base/random"
	"github.com/cocops/cocops/internal/base/vec"
)

// Curvatures, as fractions of the Hessian's diagonal. Measuring each weight against its own diagonal entry is what
// makes the search independent of the columns' scales.
const (
	// Dependent columns make the Hessian singular. A ridge on the diagonal makes it invertible. The ridge grows
	// from leastRidge until it outweighs the Hessian's rounding errors.
	leastRidge = 1e-13
	maxRidge   = 2e-11
	// clearCurvature is well above both the ridge and the rounding errors.
	clearCurvature = 1e-9
)

func factorWork(dim int) float64 { return math.Pow(float64(dim), 3) / 3 }

// cholesky is the upper triangular factor U of a matrix UᵀU.
type cholesky struct{ blas64.Triangular }

// upper views a slice as the upper triangle of a symmetric matrix.
func upper(data []float64, dim int) blas64.Symmetric {
	return blas64.Symmetric{Uplo: blas.Upper, N: dim, Stride: dim, Data: data}
}

func column(v []float64) blas64.Vector { return blas64.Vector{N: len(v), Inc: 1, Data: v} }

// solve replaces v with the matrix's inverse times v.
func (c cholesky) solve(v []float64) {
	blas64.Trsv(blas.Trans, c.Triangular, column(v))
	blas64.Trsv(blas.NoTrans, c.Triangular, column(v))
}

// denseSolver minimises models by factorising their Hessians.
type denseSolver struct {
	*model
	terms       proximal
	hessianWork float64

	matrix     []float64 // the Hessian
	curvatures []float64 // its diagonal, without zeros
	factor     cholesky  // of the Hessian with its ridge; the zero value until there is one

	// ADMM carries these from one model to the next.
	subgradient []float64
	rung        int
}

func newDenseSolver(m *model, terms proximal) *denseSolver {
	dim := m.rows.dim()
	return &denseSolver{
		model: m, terms: terms, hessianWork: m.rows.hessianWork() - factorWork(dim),
		matrix: make([]float64, dim*dim), subgradient: make([]float64, dim),
	}
}

// computeHessian sets the matrix and its diagonal from the model.
func (d *denseSolver) computeHessian() {
	dim := d.rows.dim()
	d.hessian(d.matrix)
	d.work.spend(d.hessianWork)

	d.curvatures = make([]float64, dim)
	for j := range dim {
		d.curvatures[j] = d.matrix[j*dim+j]
	}
	fillZeros(d.curvatures)
}

// factorWith factorises the Hessian plus scale times a diagonal. It reports whether that sum is positive definite.
func (d *denseSolver) factorWith(scale float64, diagonal []float64) (cholesky, bool) {
	dim := len(diagonal)
	sum := slices.Clone(d.matrix)
	for j, entry := range diagonal {
		sum[j*dim+j] += scale * entry
	}
	d.work.spend(factorWork(dim))
	factor, ok := lapack64.Potrf(upper(sum, dim))
	return cholesky{factor}, ok
}

// factorise computes the Hessian, adds the least ridge that makes it positive definite, and factorises it.
func (d *denseSolver) factorise() bool {
	d.computeHessian()
	for ridge := leastRidge; ridge <= maxRidge; ridge *= 10 {
		if factor, ok := d.factorWith(ridge, d.curvatures); ok {
			d.factor = factor
			for j, curvature := range d.curvatures {
				d.matrix[j*len(d.curvatures)+j] += ridge * curvature
			}
			return true
		}
	}
	return false
}

// curvedInAllDirections reports whether the Hessian is clearly positive definite, which makes a minimiser unique.
func (d *denseSolver) curvedInAllDirections() bool {
	if !d.rows.quadratic() {
		d.computeHessian()
	}
	_, ok := d.factorWith(-clearCurvature, d.curvatures)
	return ok
}

// hidesDirections reports whether some columns are nearly dependent, but not exactly. A Hessian squares the data, and
// so has half its digits. Where columns differ only in the other half, the ridge would hide what is to be gained
// from the difference, and the bound on the error would be false.
//
// The test starts from random weights, and removes from them every direction that the Hessian of least squares can
// see. If the columns are independent or exactly dependent, what remains gives every row a score of zero.
func (d *denseSolver) hidesDirections() bool {
	const removals, zeroScore = 8, 1e-12

	rows := *d.rows
	rows.outputs, rows.loss = 1, squares{}
	gram := newModel(&rows, Penalty{l2: d.penalty.l2, free: min(1, d.penalty.free)}, d.work)
	copy(gram.curvatures, vec.Filled(len(rows.labels), 1))
	if d.penalty.l2 > clearCurvature*slices.Max(gram.diagonal()) {
		return false
	}

	solver := d // which then keeps the factor for its steps
	if d.rows.quadratic() {
		copy(d.model.curvatures, gram.curvatures)
	} else {
		solver = newDenseSolver(gram, proximal{})
	}
	if !solver.factorise() {
		return true
	}

	// Each column's part in the first scores has a size of about 1.
	rng := random.New(0, random.Choice, 0, 2)
	x, seen := make([]float64, rows.columns), make([]float64, rows.columns)
	for j := range x {
		x[j] = rng.NormFloat64() / math.Sqrt(solver.curvatures[j])
	}
	for range removals {
		gram.times(seen, x)
		solver.factor.solve(seen)
		vec.AddScaled(x, -1, seen)
	}

	rows.multiply(gram.scratch, x)
	return !(vec.Norm(gram.scratch) <= zeroScore*math.Sqrt(float64(len(rows.labels))))
}

// solve minimises the model, given the size of the objective. It returns nil if it fails.
func (d *denseSolver) solve(size float64) *step {
	unchanged := d.rows.quadratic() && d.factor.N > 0
	if !unchanged && !d.factorise() {
		return nil
	}
	if d.penalty.h != nil {
		return d.admm(size)
	}

	descent := slices.Clone(d.gradient)
	d.factor.solve(descent)
	return &step{target: plus(d.x, -1, descent), gain: vec.Dot(d.gradient, descent) / 2}
}

// stepTo returns the step to a target, given a subgradient of the terms there and the size of the objective.
func (d *denseSolver) stepTo(target, subgradient []float64, size float64) *step {
	dim := len(target)

	// A projection from far away can miss the constraints by enough to fake a gain, so project once more.
	feasible := slices.Clone(target)
	if d.terms.constraints != nil {
		d.terms.constraints.Prox(feasible, 1)
	}
	missed := math.Abs(vec.Dot(subgradient, plus(feasible, -1, target)))
	if missed <= maxError*size/100 { // no more than the projection's own rounding
		missed = 0
	}

	move, product := plus(feasible, -1, d.x), make([]float64, dim)
	blas64.Symv(1, upper(d.matrix, dim), column(move), 0, column(product))

	residual := plus(d.gradient, 1, subgradient)
	vec.AddScaled(residual, 1, product)
	blas64.Trsv(blas.Trans, d.factor.Triangular, column(residual))
	d.work.spend(float64(2 * dim * dim))

	doubt := vec.Dot(residual, residual)/2 + missed
	return &step{target: feasible, gain: d.gainAt(feasible, move, product), doubt: doubt}
}

// admm minimises the model plus the proximal terms, by the alternating direction method of multipliers.
//
// ADMM is fast only if its penalty ρ suits the curvature among the weights that the terms leave free to move, which
// is not known. So it goes down a ladder of values, stays on a rung for as long as the doubt falls quickly, and
// is more patient each time that it has been round all of them.
func (d *denseSolver) admm(size float64) *step {
	metric := d.terms.metric(d.curvatures)
	rungs := d.countRungs(metric)
	target := slices.Clone(d.x)
	best := &step{gain: math.Inf(-1), doubt: math.Inf(1)}

	// Far from the optimum the model is only a rough guide, and a rough minimiser will do.
	goodEnough := func() bool {
		rough := 1e-3 * best.gain * min(1, best.gain/size)
		return best.gain >= 0 && best.doubt <= rough || best.doubt <= stepError*size
	}

	for patience := 20; !d.work.exhausted(); patience *= 2 {
		before := best.doubt
		for range rungs {
			rho := slices.Clone(metric)
			vec.Scale(rho, math.Pow10(-d.rung))
			factor, ok := d.factorWith(1, rho)
			subgradient := slices.Clone(d.subgradient)

			previous := best.doubt
			for improving := ok; improving && !d.work.exhausted(); {
				d.iterate(target, subgradient, factor, rho, patience)
				next := d.stepTo(target, subgradient, size)
				improving = next.doubt < previous/2
				previous = next.doubt
				if next.beats(best, targetError*size) {
					best = next
					copy(d.subgradient, subgradient)
				}
				if goodEnough() {
					return best
				}
			}
			if best.target == nil || d.work.exhausted() {
				break
			}
			copy(target, best.target)
			d.rung = (d.rung + 1) % rungs
		}

		onlyRoundingLeft := best.doubt > before/2 && best.doubt <= maxError*size/10
		if onlyRoundingLeft || best.target == nil {
			break
		}
	}

	if best.target == nil {
		return nil
	}
	return best
}

// countRungs returns how many powers of ten lead from a metric down to well below every weight's curvature.
func (d *denseSolver) countRungs(metric []float64) int {
	const rungsBelow = 8
	ratio := 1.0
	for j, stiffness := range metric {
		ratio = max(ratio, stiffness/d.curvatures[j])
	}
	return rungsBelow + int(min(100, math.Log10(ratio)))
}

// iterate takes some steps of ADMM, which update target and subgradient. factor is of the Hessian plus diag(rho).
func (d *denseSolver) iterate(target, subgradient []float64, factor cholesky, rho []float64, steps int) {
	y := make([]float64, len(target))
	for ; steps > 0 && !d.work.exhausted(); steps-- {
		// Minimise the model, while pulled towards the target.
		for j := range y {
			y[j] = rho[j]*(target[j]-d.x[j]) - d.gradient[j] - subgradient[j]
		}
		factor.solve(y)

		for j := range y {
			y[j] += d.x[j] + subgradient[j]/rho[j]
		}
		d.terms.apply(target, subgradient, y, rho)
		d.work.spend(float64(len(y)*len(y) + 500))
	}
}
