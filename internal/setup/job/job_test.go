package job_test

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/setup/job"
)

func TestBadValuesSayWhatWouldWork(t *testing.T) {
	for flags, cause := range map[string]string{
		"--optimizer adma": `--optimizer "adma": did you mean adam?`, "--step 0": "above 0", "--step L/2": "0.5/L", "--step nan": "a number",
		"--batch all": `or "full"`, "--window 65": "at most 64", "--rounds 2.000": "whole number", "--rounds 0": "at least 1",
		"--rounds 99999999999999999999": "at most", "--l2 -1": "at least 0", "--l2 1e999": "at most", "--l2 0,01": "like 0.25",
		"--partition dirichlet": "write it as dirichlet:ALPHA", "--partition dirichlet:0": "ALPHA", "--partition iid:2": "write it as iid",
		"--beta1 1": "at most", "--round 5": "did you mean rounds?", "--intercept maybe": "true or false",
	} {
		_, err := jobtest.Job(t, flags)
		jobtest.WantError(t, err, cause)
	}
}

func TestYAMLErrorsNameTheLine(t *testing.T) {
	for text, cause := range map[string]string{
		"seed: 1\noptimiser: adam\n": "f:2: optimiser is not a field of a job; did you mean optimizer?",
		"seed: 1\nseed: 2\n":         "f:2: seed was already set on line 1",
		"# a job\nrounds: many\n":    `f:2: rounds "many"`,
		"step: [1, 2]\n":             "f:1: step needs one value",
		"# nothing\n":                "f sets nothing",
		"step:\n":                    "f:1: step has no value",
		"rounds:5\n":                 "a space after the colon",
		"seed: 1\n---\nseed: 2\n":    "f:2: a second document",
		"seed: 1\n  l2: 3\n":         "f: line 2",
		"data: caf\xe9\n":            "f:1: the line is not UTF-8",
	} {
		jobtest.WantError(t, job.New().ReadYAML("f", strings.NewReader(text)), cause)
	}
}

func TestPathsInAJobFileAreFoundBesideIt(t *testing.T) {
	path := jobtest.File(t, "job.yaml", "data: rows\ntest: elsewhere\n")
	beside := filepath.Join(filepath.Dir(path), "rows")
	if err := os.WriteFile(beside, nil, 0o644); err != nil {
		t.Fatal(err)
	}
	j := job.New()
	if err := j.ReadFile(path); err != nil || j.Data != beside || j.Test != "elsewhere" {
		t.Errorf("data is %q and test %q: %v", j.Data, j.Test, err)
	}
}

func TestResolvedJobSurvivesYAMLAndTheWire(t *testing.T) {
	odd := jobtest.File(t, `a: #b 'c' "d" é`, "1 1:1\n2 2:1\n3 1:2\n1 2:3\n")
	for _, flags := range []string{
		"--optimizer adam --beta1 0.8 --schedule power:0.7 --average tail --l1 1e-7 --intercept --batch full",
		"--optimizer admm --problem squares --partition dirichlet:0.3 --seed 9007199254740993 --rounds 1e6",
		"--problem quadratic --dim 3 --x0 -2.5 --step 0.1 --denoiser none",
		"--optimizer coordinate",
		"--positive 2 --data " + odd,
	} {
		plan := jobtest.Resolve(t, flags).Plan
		text, err := plan.Job.YAML()
		if err != nil {
			t.Fatal(err)
		}
		read := job.New()
		if err := read.ReadYAML("job.yaml", bytes.NewReader(text)); err != nil {
			t.Fatal(err)
		}
		data, err := plan.Encode()
		if err != nil {
			t.Fatal(err)
		}
		decoded, err := job.DecodePlan(data)
		if err != nil {
			t.Fatal(err)
		}
		tables, err := plan.EncodeTables()
		if err := errors.Join(err, decoded.DecodeTables(tables)); err != nil {
			t.Fatal(err)
		}
		for _, got := range []*job.Job{read, decoded.Job} {
			if !reflect.DeepEqual(got.Settings(), plan.Job.Settings()) || got.StepSize() != plan.Job.StepSize() || len(got.Unused()) > 0 {
				t.Errorf("%s came back as %v", text, got.Settings())
			}
		}
		tablesAgain, _ := decoded.EncodeTables()
		decoded.Job, decoded.Tables = plan.Job, plan.Tables
		if !reflect.DeepEqual(decoded, plan) || !bytes.Equal(tablesAgain, tables) {
			t.Errorf("the plan %+v came back as %+v", plan, decoded)
		}
	}
}

func TestPlansThatCannotRunAreRefused(t *testing.T) {
	for data, cause := range map[string]string{
		`{"format":3,"job":{"novelty":"1"}}`: "job plan format 3 is newer", `{}`: "no format version", `{"format":1}`: "not been resolved",
		`{"format":1,"dim":1,"job":{"shards":"2","step":"1","lipschitz":"1","data":"x"},"data":{"features":1,"shard_rows":[1]}}`: "not been resolved",
	} {
		_, err := job.DecodePlan([]byte(data))
		jobtest.WantError(t, err, cause)
	}
}
