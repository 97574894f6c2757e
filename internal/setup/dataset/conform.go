package dataset

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"slices"

	"github.com/cocops/cocops/internal/setup/job"
)

// Conform returns the kept rows as the training data's layout says to read them: columns from 0,
// none past the training set's, scaled, a last column of ones for an intercept, and a classifier's labels
// as ±1 or as the indices of their classes. The table's rows are used up.
func (t *Table) Conform(layout *job.Layout, intercept bool) (*Set, error) {
	if t.ZeroLine > 0 && layout.IndexBase > 0 {
		return nil, fmt.Errorf("%s:%d: feature 0 appears, but the training data counts its features from 1; number both files alike", t.Name, t.ZeroLine)
	}
	if len(layout.Classes) > 0 {
		for _, class := range t.Classes {
			if !slices.Contains(layout.Classes, class.Label) {
				return nil, fmt.Errorf("%s:%d: label %v is not among the training data's labels, %v", t.Name, class.Line, class.Label, layout.Classes)
			}
		}
	}
	if last := layout.Features - 1 + layout.IndexBase; t.Highest > last {
		t.notef("%s has features up to %d and the training data up to %d; the rest are ignored", t.Name, t.Highest, last)
	}
	old := t.kept
	t.kept = Set{}
	// Without an intercept no row grows, so the new rows can overwrite the old.
	set := &Set{Labels: old.Labels[:0], ends: make([]int, 0, old.Rows()), index: old.index[:0], values: old.values[:0]}
	if intercept {
		set = newSet(old.Rows(), old.Entries()+old.Rows())
	}
	for i, label := range old.Labels {
		index, values := old.Row(i)
		for k, j := range index {
			if column := int(j) - layout.IndexBase; column < layout.Features {
				set.add(int32(column), values[k])
			}
		}
		if intercept {
			set.add(int32(layout.Features), 1)
		}
		switch {
		case math.IsNaN(label):
		case layout.Outputs() > 1:
			label = float64(slices.Index(layout.Classes, label))
		case layout.Positive == nil:
		case label == *layout.Positive:
			label = 1
		default:
			label = -1
		}
		set.endRow(label)
	}
	if len(layout.Scale) > 0 {
		return standardized(set, layout)
	}
	return set, nil
}

// ForgetUnknownLabels makes rows unlabelled whose labels a classifier does not have. Files for
// prediction often hold a placeholder there.
func (t *Table) ForgetUnknownLabels(layout *job.Layout) {
	unknown := func(label float64) bool { return len(layout.Classes) > 0 && !slices.Contains(layout.Classes, label) }
	if at := slices.IndexFunc(t.Classes, func(c Class) bool { return unknown(c.Label) }); at >= 0 {
		t.notef("%s:%d: label %v is not among the training data's; such rows are not scored", t.Name, t.Classes[at].Line, t.Classes[at].Label)
	}
	for i, label := range t.kept.Labels {
		if t.Classes = nil; unknown(label) {
			t.kept.Labels[i] = math.NaN()
		}
	}
}

// LoadShards reads the rows of the wanted shards alone, and checks that the data is the plan's.
// The result has a place for every shard, nil where it was not wanted.
func LoadShards(plan *job.Plan, wanted []int, open Opener) ([]*Set, error) {
	j := plan.Job
	if open == nil {
		open = openAny
	}
	read := func(keep func(int) bool) (*Table, error) {
		name, openErr := j.Data, error(nil)
		reading := job.Reading{Format: "libsvm", Decimal: j.Decimal} // a dialect overrules the format
		table, err := Read(j.Data, Options{Reading: reading, Layout: &plan.Data.Layout, Dialect: plan.Data.Dialect, Unlabelled: len(plan.Data.Means) > 0 && plan.Data.Dialect == nil, Keep: keep, Open: func(path string) (f *os.File, _ error) {
			if f, openErr = open(path); openErr == nil {
				name = f.Name()
			}
			return f, openErr
		}})
		switch {
		case openErr != nil || errors.As(err, new(*fs.PathError)):
			return nil, err
		// The submitter has read its file, so one that cannot be read is another. Its error would
		// quote it, and is not for the submitter to see.
		case err != nil || table.SHA256 != plan.Data.SHA256 || len(table.Labels) != plan.Data.Rows:
			return nil, fmt.Errorf("%s is not the file that the job was submitted with, whose SHA-256 starts %.12s; copy that file here", name, plan.Data.SHA256)
		}
		return table, nil
	}
	var labels []float64
	if partitionReadsLabels(j.Partition) {
		table, err := read(func(int) bool { return false })
		if err != nil {
			return nil, err
		}
		labels = table.Labels
	}
	owners := Partition(j, plan.Data.Rows, labels)
	isWanted := make([]bool, j.Shards)
	for _, shard := range wanted {
		isWanted[shard] = true
	}
	table, err := read(func(row int) bool { return row < len(owners) && isWanted[owners[row]] })
	if err != nil {
		return nil, err
	}
	set, err := table.Conform(&plan.Data.Layout, j.Intercept)
	if err != nil {
		return nil, err
	}
	return set.Split(slices.DeleteFunc(owners, func(shard int32) bool { return !isWanted[shard] }), j.Shards), nil
}
