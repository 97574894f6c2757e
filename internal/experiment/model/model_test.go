package model_test

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cocops/cocops/internal/experiment/model"
	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/setup/job"
)

const (
	// sparse scores a row as x₁ − 2x₂.
	sparse = `"problem": "logistic", "features": 2, "index_base": 1, "classes": [2, 4], "positive": 4, "weights": [1, -2]`
	// scaled scores a row as (size − 10) / 2, plus 3 if it is red, less 1.
	scaled = `"problem": "logistic", "features": 3, "index_base": 1, "intercept": true, "weights": [1, 3, 0, -1],
		"columns": [{"name": "id", "role": "ignored"}, {"name": "size", "role": "number", "means": [10]},
			{"name": "colour", "role": "text", "levels": ["red", "blue"], "means": [0.5, 0.5]}, {"name": "sold", "role": "label"}],
		"centre": [10, 0, 0], "scale": [2, 1, 1], "classes": [0, 1], "class_names": ["no", "yes"], "positive": 1`
	// three scores its classes as x, 0 and −x.
	three = `"problem": "softmax", "features": 1, "index_base": 0, "classes": [1, 2, 3], "weights": [1, 0, -1]`
	line  = `"problem": "squares", "features": 1, "index_base": 1, "intercept": true, "weights": [2, 1]`
)

func load(t testing.TB, fields string) (*model.Model, error) {
	return model.Load(jobtest.File(t, "model.json", `{"format": 1, `+fields+`}`))
}

func mustLoad(t testing.TB, fields string) *model.Model {
	t.Helper()
	m, err := load(t, fields)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// predict returns the predictions, and the notes with the score.
func predict(t *testing.T, fields, rows, missing string, probabilities bool) (out, said string) {
	t.Helper()
	p, err := mustLoad(t, fields).Predict(jobtest.File(t, "rows", rows), job.Reading{Missing: missing})
	if err != nil {
		t.Fatal(err)
	}
	var text strings.Builder
	score, err := p.Write(&text, probabilities)
	if err != nil {
		t.Fatal(err)
	}
	return text.String(), strings.Join(append(p.Notes, score), "\n")
}

func TestPredictionsOnPaper(t *testing.T) {
	for name, c := range map[string]struct{ model, rows, missing, want, says string }{
		"labelled":          {sparse, "4 1:3 2:1\n4 2:1\n2 1:-1\n", "", "4\n2\n2\n", "accuracy 66.67% (2 of 3 labelled rows)"},
		"unlabelled":        {sparse, "1:3 2:1\n2:1\n", "", "4\n2\n", ""},
		"placeholder":       {sparse, "0 1:1\n4 1:1\n", "", "4\n4\n", "label 0 is not among the training data's\naccuracy 50.00% (1 of 2"},
		"wider":             {sparse, "4 1:1 9:-50\n", "", "4\n", "the rest are ignored"},
		"against the rest":  {strings.Replace(sparse, "[2, 4]", "[2, 3, 4]", 1), "3 2:1\n4 1:1\n", "", "not 4\n4\n", "100.00%"},
		"three classes":     {three, "1 0:1\n2 0:-1\n", "", "1\n3\n", "50.00%"},
		"regression":        {line, "4 1:3\n1 1:2\n", "", "7\n5\n", "root mean squared error 3.53553"},
		"table":             {scaled, "id,size,colour,sold\na,13,blue,YES\nb,11,blue,yes\nc,7,Red,no\n", "", "yes\nno\nyes\n", "33.33%"},
		"columns by name":   {scaled, "Colour,note,Size\nblue,x,13\nblue,y,11\n", "", "yes\nno\n", ""},
		"columns by order":  {scaled, "13,blue\n11,blue\n", "", "yes\nno\n", ""},
		"one row":           {scaled, "size,colour\n13,blue\n", "", "yes\n", ""},
		"empty labels":      {scaled, "id,size,colour,sold\na,13,blue,\nb,11,blue,?\n", "", "yes\nno\n", ""},
		"a new word":        {scaled, "size,colour\n11,green\n", "", "no\n", `"green" in column 2 ("colour") was not in the training data`},
		"dropped rows":      {scaled, "size,colour\nNA,red\n13,blue\n11,\n", "drop", "\nyes\n\n", "2 of the 3 rows"},
		"the training mean": {scaled, "size,colour\nNA,blue\n9.5,\n100,blue\n", "mean", "no\nyes\nyes\n", "missing values, 2 in all"},
		"formulas": {
			strings.Replace(scaled, `["no", "yes"]`, `["=1+1", "@a,b"]`, 1), "size,colour\n11,blue\n13,blue\n", "", "'=1+1\n\"'@a,b\"\n", "",
		},
	} {
		t.Run(name, func(t *testing.T) {
			if got, said := predict(t, c.model, c.rows, c.missing, false); got != c.want || !strings.Contains(said, c.says) || c.says == "" && said != "" {
				t.Errorf("got %q with %q, want %q with %q", got, said, c.want, c.says)
			}
		})
	}
}

func TestProbabilitiesOnPaper(t *testing.T) {
	for _, c := range []struct {
		model, row string
		want       []float64 // the label first
	}{
		{sparse, "1:1.0986122886681098", []float64{4, 0.25, 0.75}},            // ln 3
		{three, "0:0.6931471805599453", []float64{1, 4. / 7, 2. / 7, 1. / 7}}, // ln 2
		{sparse, "2:1e6", []float64{2, 1, 0}},
	} {
		got, _ := predict(t, c.model, c.row, "", true)
		if !slices.EqualFunc(strings.Split(strings.TrimSpace(got), ","), c.want, func(cell string, want float64) bool {
			x, err := strconv.ParseFloat(cell, 64)
			return err == nil && math.Abs(x-want) < 1e-14
		}) {
			t.Errorf("%s gave %q, want %v", c.row, got, c.want)
		}
	}
}

func TestRowsThatDoNotFitTheModelAreRefused(t *testing.T) {
	for _, c := range [][3]string{
		{sparse, "4 0:1\n", "the training data counts its features from 1"},
		{scaled, "4 1:1\n", "the training data was a CSV table"},
		{scaled, "size,sold\n1,no\n", `it lacks the training table's column 3 ("colour")`},
		{scaled, "a,1,red\nb,2,red\n", "it may lack the label or the ignored column"},
		{scaled, "size,colour\n1,red\nbig,red\n3,red\n4,red\n", `rows:3: column 1 ("size"): "big" is not a number`},
		{scaled, "size,colour\n1,red\n,red\n", "--missing drop"},
	} {
		_, err := mustLoad(t, c[0]).Predict(jobtest.File(t, "rows", c[1]), job.Reading{})
		jobtest.WantError(t, err, c[2])
	}
}

func TestDamagedModelsAreRefused(t *testing.T) {
	for _, c := range [][4]string{
		{sparse, "[1, -2]", "[1]", "it has 1 weights, and needs 2"},
		{sparse, "[1, -2]", "[1, -2", "cut short or edited"},
		{sparse, `"positive": 4,`, "", "it lacks what a model of logistic has"},
		{sparse, "logistic", "forest", `its problem is "forest"`},
		{sparse, "logistic", "quadratic", "no rows to predict"},
		{scaled, "[2, 1, 1]", "[2, 0, 1]", "do not agree"},
		{scaled, `["no", "yes"]`, `["no"]`, "do not agree"},
		{scaled, "red", "r\xf6d", "is not UTF-8"},
	} {
		_, err := load(t, strings.Replace(c[0], c[1], c[2], 1))
		jobtest.WantError(t, err, c[3])
	}
}

func TestLiblinearFilesOnPaper(t *testing.T) {
	for _, c := range [][3]string{
		{sparse, "solver_type L2R_LR\nnr_class 2\nlabel 4 2\nnr_feature 2\nbias -1\nw\n1 \n-2 \n", ""},
		{scaled, "solver_type L2R_LR\nnr_class 2\nlabel 1 -1\nnr_feature 3\nbias 1\nw\n0.5 \n3 \n0 \n-6 \n", `1 for "yes" and -1 for "no"`},
		{three, "solver_type L2R_LR\nnr_class 3\nlabel 1 2 3\nnr_feature 1\nbias -1\nw\n1 0 -1 \n", "add 1 to each index"},
		{line, "solver_type L2R_L2LOSS_SVR\nnr_class 2\nnr_feature 1\nbias 1\nw\n2 \n1 \n", ""},
	} {
		text, notes, err := mustLoad(t, c[0]).Liblinear()
		if err != nil || string(text) != c[1] || !strings.Contains(strings.Join(notes, "\n"), c[2]) {
			t.Errorf("got %q with %q and %v, want %q with %q", text, notes, err, c[1], c[2])
		}
	}
	_, _, err := mustLoad(t, `"problem": "mlp", "features": 1, "hidden": 1, "activation": "relu", "weights": [1, 1, 1, 1]`).Liblinear()
	jobtest.WantError(t, err, "only linear models")
}

// Whatever Load accepts must predict and export without a panic, with a line for each row.
func FuzzLoad(f *testing.F) {
	for _, fields := range []string{sparse, scaled, three, line, `"problem": "mlp", "features": 1, "hidden": 1, "activation": "relu", "weights": [1, 1, 1, 1]`} {
		f.Add(fields)
	}
	files := []string{jobtest.File(f, "sparse", "4 1:1\n1 2:3\n"), jobtest.File(f, "table", "size,colour,sold\n1,red,no\n2,blue,yes\n")}
	f.Fuzz(func(t *testing.T, fields string) {
		m, err := load(t, fields)
		if err != nil {
			return
		}
		if text, _, err := m.Liblinear(); err == nil && !strings.HasPrefix(string(text), "solver_type") {
			t.Errorf("it exports as %q", text)
		}
		for _, file := range files {
			if p, err := m.Predict(file, job.Reading{}); err == nil {
				var out strings.Builder
				if _, err := p.Write(&out, m.HasProbabilities()); err != nil || strings.Count(out.String(), "\n") < 2 {
					t.Errorf("two rows gave %q, %v", &out, err)
				}
			}
		}
	})
}
