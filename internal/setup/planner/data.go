package planner

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"unicode/utf8"

	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/internal/setup/dataset"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/setup/problem"
)

// readData reads the training and test rows, and decides once how their columns and labels are read.
func (r *Resolved) readData() error {
	j := r.Plan.Job
	if j.Given("positive") && !slices.Contains([]problem.Labels{problem.Binary, problem.Either, problem.Real}, r.Problem.Labels) {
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

	unlabelled := r.Problem.Labels == problem.Unlabelled
	table, err := r.read(j, "data", &j.Data, dataset.Options{Unlabelled: unlabelled})
	if err != nil {
		return err
	}
	layout, err := r.describeData(table)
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
	if r.Train, err = table.Conform(&layout.Layout, j.Intercept); err != nil {
		return err
	}
	r.Notes = append(r.Notes, table.Notes...)
	if r.noteFeatures(); unlabelled {
		r.takeMeans()
	}
	if j.Test == "" {
		return nil
	}

	if table, err = r.read(j, "test", &j.Test, dataset.Options{Layout: &layout.Layout, Unlabelled: unlabelled, Test: true}); err != nil {
		return err
	}
	if r.Test, err = table.Conform(&layout.Layout, j.Intercept); err != nil {
		return j.Errorf("test", "%w", err)
	}
	r.Notes = append(r.Notes, table.Notes...)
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

// read reads a source, and makes its path absolute for the workers and for job.yaml.
func (r *Resolved) read(j *job.Job, field string, source *string, options dataset.Options) (*dataset.Table, error) {
	options.Reading = j.Reading
	table, err := r.cache.read(j, *source, options)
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

func (r *Resolved) describeData(table *dataset.Table) (*job.Data, error) {
	j := r.Plan.Job
	data := &job.Data{SHA256: table.SHA256, Rows: len(table.Labels), Dialect: table.Dialect, Layout: job.Layout{IndexBase: 1, Columns: table.Columns}}
	if table.ZeroLine > 0 {
		data.IndexBase = 0
	}
	if data.Features = table.Highest + 1 - data.IndexBase; table.Highest < 0 {
		return nil, j.Errorf("data", `%s has labels but no features; a LIBSVM row looks like "1 3:0.5 7:2"`, table.Name)
	}
	for _, field := range []string{"label", "ignore", "categorical"} {
		if j.Given(field) && table.Dialect == nil {
			return nil, j.Errorf(field, "only a CSV table has columns, and %s is not one", table.Name)
		}
	}
	if table.Dialect != nil {
		data.Missing = j.Missing
	}
	switch {
	case r.Problem.Labels == problem.Unlabelled && j.Standardize:
		return nil, j.Errorf("standardize", "it would give every asset the same mean return")
	case r.Problem.Labels == problem.Unlabelled && j.Given("label"):
		return nil, j.Errorf("label", "the %s problem has no labels; leave a column out with --ignore", j.Problem)
	case r.Problem.Labels == problem.Unlabelled && j.Partition.Name != "iid" && j.Partition.Name != "contiguous":
		return nil, j.Errorf("partition", "the %s problem has no labels; use iid or contiguous", j.Problem)
	case j.Standardize:
		table.Standardize(&data.Layout)
	}
	return data, r.setClasses(table, &data.Layout)
}
