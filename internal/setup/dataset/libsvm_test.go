package dataset_test

import (
	"reflect"
	"testing"

	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/setup/dataset"
	"github.com/cocops/cocops/internal/setup/job"
)

func TestMissingValuesInLIBSVM(t *testing.T) {
	const file = "--data testdata/12-nan.svm --test testdata/12-nan.svm"
	whole := [][]float64{{-1, -1, 2}, {1, 1, 1}, {-1, -2, 1}, {1, 2, 1}}
	for action, want := range map[string][][]float64{
		"drop": whole,
		"mean": append([][]float64{{1, 0.5, 1.25}}, whole...),
	} {
		r := wantRowsEverywhere(t, file+" --missing "+action, want)
		if got := dense(r.Test, r.Plan.Dim); !reflect.DeepEqual(got, want) {
			t.Errorf("with %s, the test rows are %v", action, got)
		}
	}
	jobtest.WantError(t, refusal(t, file), `12-nan.svm:1: feature 2: "nan"`, "in 1 of 5 rows", "--missing drop")

	// An omitted feature is 0, and a row without a label does not count towards the means.
	gaps := "--problem squares --data " + jobtest.File(t, "t", "1 1:1 0:NA\nnan 0:100\n2 1:2\n3 0:6 1:?\n4 0:3\n")
	wantRowsEverywhere(t, gaps+" --missing mean", [][]float64{{1, 3, 1}, {2, 0, 2}, {3, 6, 1}, {4, 3, 0}})
	wantRowsEverywhere(t, gaps+" --missing drop", [][]float64{{2, 0, 2}, {4, 3, 0}})
}

func TestMissingValuesInLIBSVMForPrediction(t *testing.T) {
	file := jobtest.File(t, "t", "? 1:1\n2:nan 9:nan\n1 1:3\n")
	read := func(trainedWith, missing string) (*dataset.Table, *job.Layout, error) {
		layout := &jobtest.Resolve(t, "--shards 1 --data testdata/12-nan.svm --missing "+trainedWith).Plan.Data.Layout
		options := dataset.Options{Reading: job.Reading{Missing: missing}, Layout: layout, Unlabelled: true}
		table, err := dataset.Read(file, options)
		return table, layout, err
	}

	table, _, err := read("drop", "")
	if err != nil || !reflect.DeepEqual(table.Dropped, []int{1}) {
		t.Fatalf("the rows %v were dropped: %v", table.Dropped, err)
	}

	table, layout, err := read("mean", "")
	if err != nil {
		t.Fatal(err)
	}
	set, err := table.Conform(layout, false)
	if err != nil || !reflect.DeepEqual(dense(set, 2)[1][1:], []float64{0, 1.25}) {
		t.Errorf("the training mean was not filled in: %v", err)
	}

	_, _, err = read("drop", "mean")
	jobtest.WantError(t, err, `t:2: feature 2: "nan"`, "training with --missing mean")
}

func TestLIBSVMRefusalsShowTheCellAndTheCause(t *testing.T) {
	jobtest.WantError(t, refusal(t, "--data testdata/12-weights.svm"), `svm:1:`, `"1:0.5"`, "XGBoost's row weights")

	for text, causes := range map[string][]string{
		"NaN 1:1":        {`the label "NaN"`, "--missing drop"},
		"1 1: 0.5 2:1":   {"feature 1", "right after the colon"},
		"1 1:0,5":        {`"0,5"`, "write decimals with a point"},
		"1 1:0.5, 2:1":   {`"0.5,"`, "only spaces between the pairs"},
		"1, 1:0.5 2:1":   {`"1,"`, "ends in a separator"},
		"1,1:0.5,2:1":    {`"1,1:0.5,2:1"`, "no commas"},
		"1 1:2:0.5":      {`"2:0.5"`, "LIBFFM"},
		"1 | 1:2":        {`"|"`, "Vowpal Wabbit"},
		"1 age:3":        {`"age:3"`, "numbers, not names"},
		"1 2.0:3":        {`"2.0:3"`, "whole number"},
		"1 2:1 2:3":      {"as 1 and 3"},
		"% notes\n1 1:1": {"start a comment with #"},
		"1,0.5,3":        {`"1,0.5,3"`, "--format csv"},
	} {
		jobtest.WantError(t, refusal(t, "--format libsvm --data "+jobtest.File(t, "t", text)), causes...)
	}

	// In a file for prediction, a row may start with a feature.
	layout := &job.Layout{Features: 2, IndexBase: 1}
	for _, text := range []string{"1:0.5 1:0.5 2:1", "0:2 1:-1", "-1:2 2:1"} {
		_, err := dataset.Read(jobtest.File(t, "t", text), dataset.Options{Layout: layout, Unlabelled: true})
		jobtest.WantError(t, err, "XGBoost's row weights")
	}
}
