// Package problem holds the losses, their smoothness constants, and the reference optimum.
package problem

import (
	"strings"

	"github.com/cocops/cocops/internal/dataset"
	"github.com/cocops/cocops/internal/job"
	"github.com/cocops/cocops/internal/suggest"
)

// Loss is a mean loss over some rows, without penalties. A problem without data has no rows.
type Loss interface {
	Rows() int
	// Value returns the loss at x over every row. It sets gradient too, unless that is nil.
	Value(x, gradient []float64) float64
	// Gradient sets dst to the mean gradient at x over the given rows; nil means all.
	Gradient(dst, x []float64, rows []int)
	// Smoothness returns the constant L of the mean loss, and the largest of any single row.
	Smoothness() (mean, row float64)
}

// Sparse is a Loss whose gradient is zero outside the columns that its rows use.
type Sparse interface {
	// Columns returns those of the given rows in order, unless the rows have over limit values.
	Columns(rows []int, limit int) ([]int32, bool)
	// AddGradient is Gradient for a dst that is zero.
	AddGradient(dst, x []float64, rows []int)
}

// Labels says what a problem makes of its rows' labels.
type Labels int

// The kinds of label.
const (
	NoData Labels = iota
	Binary
	Real
)

// Problem declares a loss.
type Problem struct {
	Name   string
	Labels Labels
	// New returns the loss on some rows, which are nil for a problem without data. New is
	// itself nil for the external problem.
	New func(plan *job.Plan, rows *dataset.Set) Loss
	// Minimizer returns the only minimiser of the objective, where a formula gives it.
	Minimizer func(plan *job.Plan) []float64
}

var problems = []Problem{
	{Name: "logistic", Labels: Binary, New: linearModel(logistic{})},
	{Name: "squares", Labels: Real, New: linearModel(squares{})},
	{Name: "quadratic", New: newQuadratic, Minimizer: func(plan *job.Plan) []float64 { return make([]float64, plan.Dim) }},
	{Name: job.ExternalProblem},
}

// Names lists the values of a job's problem field.
func Names() []string {
	names := make([]string, len(problems))
	for i, p := range problems {
		names[i] = p.Name
	}
	return names
}

// Of returns the problem that a job names.
func Of(j *job.Job) (Problem, error) {
	for _, p := range problems {
		if strings.EqualFold(p.Name, strings.TrimSpace(j.Problem)) {
			return p, nil
		}
	}
	return Problem{}, j.Errorf("problem", "there is no problem %q; %s", j.Problem, suggest.Choices(j.Problem, Names()))
}
