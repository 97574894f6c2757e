package resolve

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/cocops/cocops/internal/vec"

	"github.com/cocops/cocops/internal/dataset"
	"github.com/cocops/cocops/internal/job"
	"github.com/cocops/cocops/internal/problem"
)

// readData reads the training and test rows, and decides once how their columns and labels are read.
func (r *Resolved) readData() error {
	j := r.Plan.Job
	if j.Given("positive") && r.Problem.Labels != problem.Binary && r.Problem.Labels != problem.Either {
		return j.Errorf("positive", "the %s problem has no classes to set against the rest; use --problem logistic", j.Problem)
	}
	if j.Intercept && r.Problem.NoIntercept {
		j.Intercept = false
		r.notef("--intercept has no effect on %s", j.Problem)
	}
	switch {
	case r.Problem.Labels == problem.NoData:
		for _, field := range []string{"data", "test"} {
			if j.Given(field) {
				return j.Errorf(field, "the %s problem takes no data; logistic and squares do", j.Problem)
			}
		}
		return nil
	case j.Data != "":
	default:
		kinds := map[problem.Labels]string{problem.Unlabelled: "returns", problem.Multiclass: "multiclass", problem.Real: "regression"}
		j.Data = "synthetic:" + cmp.Or(kinds[r.Problem.Labels], "classification")
	}

	table, err := read(j, "data", &j.Data)
	if err != nil {
		return err
	}
	layout, err := r.layoutOf(table)
	if err != nil {
		return err
	}
	if j.Shards > layout.Rows {
		return j.Errorf("shards", "%d shards need as many rows, and %s has %d; use --shards %d or fewer", j.Shards, table.Name, layout.Rows, layout.Rows)
	}
	r.owners = dataset.Partition(j, layout.Rows, table.Labels)
	layout.ShardRows = dataset.ShardRows(r.owners, j.Shards)
	r.Plan.Data = layout
	if r.Plan.Dim, r.Plan.Free = r.Problem.Shape(j, layout); r.Plan.Dim > job.MaxDim {
		return j.Errorf("data", "%s needs %d weights, and the limit is %d", table.Name, r.Plan.Dim, job.MaxDim)
	}
	if !j.Given("l2") {
		j.L2 = 1 / float64(layout.Rows)
	}
	if r.Train, err = table.Conform(layout, j.Intercept); err != nil {
		return err
	}
	if r.Problem.Labels == problem.Unlabelled {
		r.takeMeans()
	}
	if j.Test == "" {
		return nil
	}

	if table, err = read(j, "test", &j.Test); err != nil {
		return err
	}
	if last := layout.Features - 1 + layout.IndexBase; table.Highest > last {
		r.notef("%s has features up to %d and the training data up to %d; the rest are ignored", table.Name, table.Highest, last)
	}
	if r.Test, err = table.Conform(layout, j.Intercept); err != nil {
		return j.Errorf("test", "%w", err)
	}
	return nil
}

// takeMeans finds each feature's, and from them the default return.
func (r *Resolved) takeMeans() {
	means, j := make([]float64, r.Plan.Dim), r.Plan.Job
	for i := range r.Train.Rows() {
		r.Train.AddRow(means, 1, i)
	}
	vec.Scale(means, 1/float64(r.Train.Rows()))
	if r.Plan.Data.Means = means; !j.Given("target-return") {
		j.TargetReturn = vec.Dot(means, vec.Filled(len(means), 1)) / float64(len(means))
	}
}

// maxGuessedClasses is the most whole-numbered labels that are taken for classes and not for quantities.
const maxGuessedClasses = 20

// labelsOf settles what a problem that takes either kind makes of a table's labels.
func (r *Resolved) labelsOf(table *dataset.Table) problem.Labels {
	switch {
	case r.Problem.Labels != problem.Either:
		return r.Problem.Labels
	case len(table.Classes) <= 2 || r.Plan.Job.Given("positive"):
		return problem.Binary
	case len(table.Classes) > maxGuessedClasses || slices.ContainsFunc(table.Classes, func(c dataset.Class) bool { return c.Label != math.Trunc(c.Label) }):
		return problem.Real
	}
	return problem.Multiclass
}

// read reads a source, and makes its path absolute for the workers and for job.yaml.
func read(j *job.Job, field string, source *string) (*dataset.Table, error) {
	table, err := dataset.Read(*source, dataset.Options{Test: field == "test"})
	if err == nil && !dataset.IsSynthetic(*source) {
		*source, err = filepath.Abs(*source)
	}
	if err == nil && !utf8.ValidString(*source) {
		err = fmt.Errorf("the path %q is not UTF-8, so it cannot be recorded; rename the file", *source)
	}
	if err != nil {
		return nil, j.Errorf(field, "%w", err)
	}
	return table, nil
}

func (r *Resolved) layoutOf(table *dataset.Table) (*job.Data, error) {
	j := r.Plan.Job
	layout := &job.Data{SHA256: table.SHA256, Rows: len(table.Labels), IndexBase: 1}
	if table.ZeroLine > 0 {
		layout.IndexBase = 0
	}
	layout.Features = table.Highest + 1 - layout.IndexBase
	labels := r.labelsOf(table)
	switch {
	case table.Highest < 0:
		return nil, j.Errorf("data", `%s has labels but no features; a LIBSVM row looks like "1 3:0.5 7:2"`, table.Name)
	case labels != problem.Binary && labels != problem.Multiclass:
		return layout, nil
	}

	var classes []float64
	for _, class := range table.Classes {
		classes = append(classes, class.Label)
	}
	slices.Sort(classes)
	positive := classes[len(classes)-1]
	switch {
	case len(classes) == 1:
		return nil, j.Errorf("data", "every row of %s has the label %v, and %s needs two classes", table.Name, positive, j.Problem)
	case labels == problem.Multiclass && len(classes) > dataset.MaxClasses:
		return nil, j.Errorf("data", "%s has over %d labels, which is more classes than %s takes; for quantities use --problem squares", table.Name, dataset.MaxClasses, j.Problem)
	case labels == problem.Multiclass:
		layout.Classes = classes
		return layout, nil
	case j.Given("positive"):
		var err error
		if positive, err = strconv.ParseFloat(strings.TrimSpace(j.Positive), 64); err != nil || !slices.Contains(table.Labels, positive) {
			return nil, j.Errorf("positive", "no row of %s has the label %q; its labels are %s", table.Name, j.Positive, listLabels(classes))
		}
	case len(classes) > 2:
		return nil, j.Errorf("data", "%s:%d: a third label appears, and %s takes two (the labels are %s); set one against the rest with --positive LABEL, or use --problem softmax or squares",
			table.Name, table.Classes[2].Line, j.Problem, listLabels(classes))
	}
	if layout.Positive = &positive; len(classes) <= dataset.MaxClasses {
		layout.Classes = classes
	}
	return layout, nil
}

func listLabels(labels []float64) string {
	var words []string
	for _, label := range labels[:min(len(labels), 6)] {
		words = append(words, fmt.Sprint(label))
	}
	if len(labels) > len(words) {
		words = append(words, "...")
	}
	return strings.Join(words, ", ")
}

// Describe says in one line how the data was read.
func (r *Resolved) Describe() string {
	j, layout := r.Plan.Job, r.Plan.Data
	if layout == nil {
		return fmt.Sprintf("%s with %d weights and no data", j.Problem, r.Plan.Dim)
	}
	line := fmt.Sprintf("%s: %d rows, %d features counted from %d", filepath.Base(j.Data), layout.Rows, layout.Features, layout.IndexBase)
	if layout.Positive != nil {
		positives := 0
		for _, label := range r.Train.Labels {
			if label > 0 {
				positives++
			}
		}
		line += fmt.Sprintf(", label %v is positive (%d rows)", *layout.Positive, positives)
	} else if len(layout.Classes) > 0 {
		line += fmt.Sprintf(", %d classes", len(layout.Classes))
	} else if r.Problem.Labels == problem.Either {
		line += ", labels taken as quantities"
	}
	return line
}
