package planner

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cocops/cocops/internal/base/table"
	"github.com/cocops/cocops/internal/base/textfile"
	"github.com/cocops/cocops/internal/setup/dataset"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/setup/problem"
)

// maxGuessedClasses is the most whole-numbered labels that are taken for classes and not for quantities.
const maxGuessedClasses = 20

// labelsOf settles what a problem that takes either kind makes of a table's labels.
func (r *Resolved) labelsOf(t *dataset.Table) problem.Labels {
	switch {
	case r.Problem.Labels == problem.Real && r.Plan.Job.Given("positive"): // a regression on ±1
		return problem.Binary
	case r.Problem.Labels != problem.Either:
		return r.Problem.Labels
	case len(t.Classes) <= 2 || r.Plan.Job.Given("positive"):
		return problem.Binary
	case t.ClassNames == nil && (len(t.Classes) > maxGuessedClasses || slices.ContainsFunc(t.Classes, func(c dataset.Class) bool { return c.Label != math.Trunc(c.Label) })):
		return problem.Real
	}
	return problem.Multiclass
}

// setClasses gives a classifier's labels their meaning.
func (r *Resolved) setClasses(t *dataset.Table, layout *job.Layout) error {
	j, labels, elsewhere := r.Plan.Job, r.labelsOf(t), ""
	if at := slices.IndexFunc(t.Columns, func(c job.Column) bool { return c.Role == job.LabelColumn }); at >= 0 && !j.Given("label") {
		elsewhere = fmt.Sprintf("; if they are not in %s, name their column with --label", dataset.ColumnName(t.Columns, at))
	}
	if labels == problem.Real && t.ClassNames != nil {
		return j.Errorf("data", "the labels of %s are words, such as %s, and %s needs numbers; use --problem logistic or softmax%s", t.Name, textfile.Quote(t.ClassNames[0]), j.Problem, elsewhere)
	}
	if labels != problem.Binary && labels != problem.Multiclass {
		return nil
	}
	for _, class := range t.Classes {
		layout.Classes = append(layout.Classes, class.Label)
	}
	slices.Sort(layout.Classes)
	count, positive := len(layout.Classes), slices.Max(layout.Classes)
	switch layout.ClassNames = t.ClassNames; {
	case count == 1:
		return j.Errorf("data", "every row of %s has the label %s, and %s needs two classes%s", t.Name, listLabels(layout), j.Problem, elsewhere)
	case labels == problem.Multiclass && count > dataset.MaxClasses:
		return j.Errorf("data", "%s has over %d labels, which is more classes than %s takes; for quantities use --problem squares%s", t.Name, dataset.MaxClasses, j.Problem, elsewhere)
	case labels == problem.Multiclass:
		return nil
	case j.Given("positive"):
		if positive = labelNamed(t, j.Positive); !slices.Contains(t.Labels, positive) {
			return j.Errorf("positive", "no row of %s has the label %q; its labels are %s%s", t.Name, j.Positive, listLabels(layout), elsewhere)
		}
	case count > 2:
		return j.Errorf("data", "%s:%d: a third label appears, and %s takes two (the labels are %s); set one against the rest with --positive LABEL, or use --problem softmax or squares%s",
			t.Name, t.Classes[2].Line, j.Problem, listLabels(layout), elsewhere)
	}
	if layout.Positive = &positive; count > dataset.MaxClasses {
		layout.Classes = nil
	}
	return nil
}

// labelNamed returns NaN or -1 for a name that is no label.
func labelNamed(t *dataset.Table, name string) float64 {
	if t.ClassNames != nil {
		return float64(slices.IndexFunc(t.ClassNames, func(class string) bool { return table.Fold(class) == table.Fold(name) }))
	}
	label, err := strconv.ParseFloat(strings.TrimSpace(name), 64)
	if err != nil {
		return math.NaN()
	}
	return label
}
