package problem

import (
	"math"
	"slices"

	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/internal/setup/dataset"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/optim"
)

// portfolio is Markowitz's problem: the mean of (aᵀx − ρ)² over rows a of returns, for weights x on
// the simplex whose mean return is at least ρ. It uses ((a − ρ)ᵀx)², which is the same on the
// simplex, and far better conditioned where returns are near 1.
type portfolio struct {
	rowwise
	dim    int
	target float64
}

func newPortfolio(plan *job.Plan, rows *dataset.Set) Loss {
	f := &portfolio{dim: plan.Dim, target: plan.Job.TargetReturn}
	centred := make([]float64, plan.Dim)
	f.rowwise = rowwise{rows, func(dst, x []float64, i int, scale float64) float64 {
		excess := vec.Dot(f.centre(centred, i), x)
		if dst != nil {
			vec.AddScaled(dst, 2*scale*excess, centred)
		}
		return float64(excess * excess)
	}}
	return f
}

// centre sets dst to row i less the target.
func (f *portfolio) centre(dst []float64, i int) []float64 {
	for j := range dst {
		dst[j] = -f.target
	}
	f.set.AddRow(dst, 1, i)
	return dst
}

func (f *portfolio) Smoothness() (mean, row float64) {
	centred := make([]float64, f.dim)
	for i := range f.Rows() {
		row = max(row, 2*vec.Dot(f.centre(centred, i), centred))
	}
	return largestEigenvalue(f.dim, func(dst, x []float64) {
		for i := range f.Rows() {
			f.row(dst, x, i, 1/float64(f.Rows()))
		}
	}), row
}

func portfolioTerms(plan *job.Plan) ([]job.Term, error) {
	j, means := plan.Job, plan.Data.Means
	if len(means) != plan.Dim {
		return nil, errUnresolved
	}
	work := 50 * float64(plan.Dim)
	terms := []job.Term{{Penalty: optim.Simplex(1), Name: "the portfolio's simplex", Restricts: true, Set: true, Work: work}}
	switch slack := 1e-12 * math.Abs(j.TargetReturn); {
	case j.TargetReturn > slices.Max(means)+slack:
		return nil, j.Errorf("target-return", "no portfolio reaches %v: the best asset's mean is %v", j.TargetReturn, slices.Max(means))
	case j.TargetReturn <= slices.Min(means)+slack:
		return terms, nil
	}
	// On the simplex any shift gives the same set. This one makes the two boundaries perpendicular.
	centre, normal := vec.Dot(means, vec.Filled(len(means), 1/float64(len(means)))), make([]float64, len(means))
	for k, mean := range means {
		normal[k] = centre - mean
	}
	return append(terms, job.Term{Penalty: optim.HalfSpace(normal, centre-j.TargetReturn), Name: "the portfolio's least return", Restricts: true, Set: true}), nil
}

var _ Predictor = (*portfolio)(nil)

// Scores returns the portfolio's return.
func (f *portfolio) Scores(x []float64, i int) []float64 { return []float64{f.set.Dot(i, x)} }
