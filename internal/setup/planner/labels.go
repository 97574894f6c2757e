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

// labelsOf decides whether a table's labels are two classes, many classes or quantities.
func (r *Resolved) labelsOf(t *dataset.Table) problem.Labels {
	switch {
	case r.Problem.Labels == problem.Real && r.Plan.Job.Given("positive"): // a regression on ±1
		return problem.Binary
	case r.Problem.Labels != problem.Either:
		return r.Problem.Labels
	case len(t.Classes) <= 2 || r.Plan.Job.Given("positive"):
		return problem.Binary
	case looksLikeQuantities(t):
		return problem.Real
	}
	return problem.Multiclass
}

// looksLikeQuantities reports whether the labels are numbers that are too many, or not whole, to be classes.
func looksLikeQuantities(t *dataset.Table) bool {
	if t.ClassNames != nil {
		return false
	}
	fractional := func(c dataset.Class) bool { return c.Label != math.Trunc(c.Label) }
	return len(t.Classes) > maxGuessedClasses || slices.ContainsFunc(t.Classes, fractional)
}

// labelColumnHint returns advice to end an error with, if the label column was only guessed.
func labelColumnHint(j *job.Job, t *dataset.Table) string {
	at := labelColumnIndex(t.Columns)
	if at < 0 || j.Given("label") {
		return ""
	}
	return fmt.Sprintf("; if they are not in %s, name their column with --label", dataset.ColumnName(t.Columns, at))
}

// inLabelColumn returns the words that place a label in its column, or "" if the data has no columns.
func inLabelColumn(t *dataset.Table) string {
	at := labelColumnIndex(t.Columns)
	if at < 0 {
		return ""
	}
	return " in " + dataset.ColumnName(t.Columns, at)
}

// showClass formats the label of t.Classes[i] for a message.
func showClass(t *dataset.Table, i int) string {
	label := t.Classes[i].Label
	if t.ClassNames != nil {
		return textfile.Quote(t.ClassNames[int(label)])
	}
	return new(job.Layout).NameOf(label)
}

// problemsForManyLabels names the problems that accept a table with more than two labels.
func problemsForManyLabels(t *dataset.Table) string {
	switch {
	case t.ClassNames != nil:
		return "softmax"
	case len(t.Classes) > dataset.MaxClasses:
		return "squares"
	}
	return "softmax or squares"
}

// setClasses checks that the labels suit the problem. For a classifier, it records the classes in the layout.
func (r *Resolved) setClasses(t *dataset.Table, layout *job.Layout) error {
	j := r.Plan.Job
	labels := r.labelsOf(t)
	hint := labelColumnHint(j, t)
	if labels == problem.Real && t.ClassNames != nil {
		classifier := "logistic"
		if len(t.ClassNames) > 2 {
			classifier = "softmax"
		}
		return j.Errorf("data", "%s:%d: the labels%s are words, such as %s, and %s needs numbers; use --problem %s%s",
			t.Name, t.Classes[0].Line, inLabelColumn(t), showClass(t, 0), j.Problem, classifier, hint)
	}
	if labels != problem.Binary && labels != problem.Multiclass {
		return nil
	}

	for _, class := range t.Classes {
		layout.Classes = append(layout.Classes, class.Label)
	}
	slices.Sort(layout.Classes)
	layout.ClassNames = t.ClassNames

	switch {
	case len(layout.Classes) == 1:
		return j.Errorf("data", "every row of %s has the label %s%s, and %s needs two classes; "+
			"add rows of another class to the file%s", t.Name, listLabels(layout), inLabelColumn(t), j.Problem, hint)
	case labels == problem.Binary:
		return setPositiveClass(j, t, layout)
	case len(layout.Classes) > dataset.MaxClasses:
		return j.Errorf("data", "%s:%d: with %s%s, the file has over %d labels, which is more classes than %s takes; "+
			"for quantities use --problem squares%s", t.Name, t.Classes[dataset.MaxClasses].Line,
			showClass(t, dataset.MaxClasses), inLabelColumn(t), dataset.MaxClasses, j.Problem, hint)
	}
	return nil
}

// setPositiveClass chooses a binary classifier's positive label: --positive, or else the larger of two labels.
func setPositiveClass(j *job.Job, t *dataset.Table, layout *job.Layout) error {
	positive := slices.Max(layout.Classes)
	switch {
	case j.Given("positive"):
		positive = labelNamed(t, j.Positive)
		if !slices.Contains(t.Labels, positive) {
			return j.Errorf("positive", "no row of %s has the label %q; its labels are %s%s",
				t.Name, j.Positive, listLabels(layout), labelColumnHint(j, t))
		}
	case len(layout.Classes) > 2:
		return j.Errorf("data", "%s:%d: a third label appears, %s%s, and %s takes two (the labels are %s); "+
			"set one against the rest with --positive LABEL, or use --problem %s%s",
			t.Name, t.Classes[2].Line, showClass(t, 2), inLabelColumn(t), j.Problem, listLabels(layout),
			problemsForManyLabels(t), labelColumnHint(j, t))
	}

	layout.Positive = &positive
	if len(layout.Classes) > dataset.MaxClasses {
		layout.Classes = nil // too many to record
	}
	return nil
}

// labelNamed returns the label with a name. For an unknown name it returns a value that no row has.
func labelNamed(t *dataset.Table, name string) float64 {
	matches := func(class string) bool { return table.Fold(class) == table.Fold(name) }
	if !slices.ContainsFunc(t.ClassNames, matches) {
		name = table.TrimSingleQuotes(name) // it may have been copied from the file, with its quotes
	}
	if t.ClassNames != nil {
		return float64(slices.IndexFunc(t.ClassNames, matches))
	}
	label, err := strconv.ParseFloat(strings.TrimSpace(name), 64)
	if err != nil {
		return math.NaN()
	}
	return label
}
