package model_test

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/cocops/cocops/internal/experiment/model"
	"github.com/cocops/cocops/internal/experiment/runfolder"
	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/setup/planner"
)

// stored returns a model with the given weights, as it is after a trip through model.json.
func stored(t *testing.T, r *planner.Resolved, weights []float64) *model.Model {
	t.Helper()
	folder, j := t.TempDir(), r.Plan.Job
	saved := &runfolder.Model{
		Format: j.StoredFormat(), Problem: j.Problem, Layout: r.Plan.Data.Layout, Intercept: j.Intercept, Weights: weights,
	}
	if err := runfolder.Folder(folder).WriteModel(saved); err != nil {
		t.Fatal(err)
	}
	m, err := model.Load(folder)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// predictFile returns a model's predictions for a file, with spaces between them, and then its notes and its score.
func predictFile(m *model.Model, path string, flags job.Reading) (out, notes, score string, err error) {
	p, err := m.Predict(path, flags)
	if err != nil {
		return "", "", "", err
	}
	var text strings.Builder
	score, err = p.Write(&text, false)
	return strings.Join(strings.Fields(text.String()), " "), strings.Join(p.Notes, "\n"), score, err
}

func encode(t *testing.T, codePage, text string) string {
	t.Helper()
	page, err := htmlindex.Get(codePage)
	if err == nil {
		text, err = page.NewEncoder().String(text)
	}
	if err != nil {
		t.Fatal(err)
	}
	return text
}

// The weights are 1, 10, 100 and so on, so that a prediction shows how its row was read.
func TestNewFilesAreReadAsTheTrainingTableWas(t *testing.T) {
	type training struct{ text, flags string }
	russian, chinese := "город,a,y\nОмск,1,1\nУфа,2,2\nОмск,3,4\nУфа,5,3\n", "s,a,y\n男,1,1\n女,2,2\n男,3,4\n女,5,3\n"
	var (
		thousands  = training{"a\tb\ty\n54\t980\t1\n80\t2.300\t2\n", "--decimal comma"}
		commas     = training{"a;b;y\n1,5;2;1\n3;5;2\n", ""}
		points     = training{"a,b,y\n1.5,2,1\n3,5,2\n", ""}
		oneFeature = training{"a;y\n1,5;1\n3;2\n", ""}
		numeric    = training{"400,410,420,430\n0.5,1.5,0.3,1.2\n-0.5,1.2,0.2,0.4\n", "--header yes"}
		bare       = training{"7,2,1\n3,5,2\n", ""}
		labelFirst = training{"7,2,1\n3,5,3\n", "--label 1 --missing mean"}
		words      = training{"red,big,1\nblue,small,2\nred,small,2\nblue,big,1\n", "--header no"}
		cyrillic   = training{encode(t, "windows-1251", russian), "--encoding windows-1251"}
		gbk        = training{encode(t, "gbk", chinese), "--encoding gbk"}
	)

	for name, c := range map[string]struct {
		training
		rows       string
		given      job.Reading
		want, note string // without predictions, the note is an error
	}{
		"thousands":               {training: thousands, rows: "1\t2.300\n", want: "23001"},
		"thousands, a flag":       {training: thousands, rows: "1\t2.300\n", given: job.Reading{Decimal: "point"}, want: "24"},
		"thousands, then points":  {training: thousands, rows: "1.5\t2.300\n", want: "24.5", note: `"1.5" are read with a decimal point`},
		"thousands, then commas":  {training: thousands, rows: "a,b\n1,2.300\n", want: "24", note: "read with a decimal point"},
		"thousands, semicolons":   {training: thousands, rows: "a;b\n1;2.300\n", want: "23001", note: "taken to group thousands"},
		"found comma":             {training: commas, rows: "1,125;2\n", want: "21.125"},
		"found comma, grouped":    {training: commas, rows: "1.000,5;2\n", want: "1020.5"},
		"found comma, in doubt":   {training: commas, rows: "1.125;2\n", want: "1145", note: "taken to group thousands"},
		"both marks":              {training: commas, rows: "1,5;2\n1.5;2\n", note: `rows:2: "1.5" needs a decimal point, but "1,5" on line 1`},
		"points, then semicolons": {training: points, rows: "1,5;2,5\n", want: "26.5", note: "read with a decimal comma"},
		"points, then grouped":    {training: points, rows: "1.200,5;2\n", want: "1220.5", note: "read with a decimal comma"},
		"a column is lacking":     {training: points, rows: "a,y\n1,2\n", note: "add that column"},
		"points, then in doubt":   {training: points, rows: "a;b\n1,125;2\n", note: "may mark decimals or thousands"},
		"a declared separator":    {training: points, rows: "sep=|\n1|2\n", want: "21"},
		"one cell":                {training: oneFeature, rows: "1,5\n", want: "1.5"},
		"one cell, then tabs":     {training: oneFeature, rows: "4\t1\n", want: "4"},
		"numeric headings":        {training: numeric, rows: "400,410,420,430\n1,2,3,4\n", want: "321"},
		"numeric, reordered":      {training: numeric, rows: "420,400,410\n3,1,2\n", want: "321"},
		"numeric, absent":         {training: numeric, rows: "1,2,3\n", want: "321", note: "taken as data"},
		"numeric, one renamed":    {training: numeric, rows: "400,410,425\n1,2,3\n", note: `lacks the training table's column 3 ("420")`},
		"renamed headings":        {training: points, rows: "p,q\n1,2\n", note: "it lacks the training table's column 1"},
		"a row of units":          {training: points, rows: "a,b\nkg,cm\n1,2\n3,4\n", want: "21 43", note: "title or units"},
		"new headings":            {training: bare, rows: "a,b\n1,2\n", want: "21"},
		"an empty last cell":      {training: labelFirst, rows: "7,5,\n", want: "25", note: "filled in"},
		"one row of words":        {training: words, rows: "blue,big\n", want: "110"},
		"words, new headings":     {training: words, rows: "colour,size\nblue,big\n", want: "110", note: "taken as headings"},
		"code page":               {training: cyrillic, rows: cyrillic.text, want: "101 210 301 510"},
		"code page, then UTF-8":   {training: cyrillic, rows: russian, want: "101 210 301 510"},
		"UTF-8, then a code page": {training: training{russian, ""}, rows: cyrillic.text, note: "name the code page with --encoding"},
		"UTF-8 by chance":         {training: gbk, rows: encode(t, "gbk", "女,2\n"), want: "210"},
	} {
		t.Run(name, func(t *testing.T) {
			r := jobtest.Resolve(t, "--problem squares --shards 1 --data "+jobtest.File(t, "train", c.text)+" "+c.flags)
			m := stored(t, r, []float64{1, 10, 100, 1000}[:r.Plan.Dim])
			got, notes, _, err := predictFile(m, jobtest.File(t, "rows", c.rows), c.given)
			if c.want == "" {
				jobtest.WantError(t, err, c.note)
			} else if err != nil || got != c.want || !strings.Contains(notes, c.note) || c.note == "" && notes != "" {
				t.Errorf("got %q with %q and %v, want %q with %q", got, notes, err, c.want, c.note)
			}
		})
	}
}

func TestUTF8BelowTheFirstLinesIsNotTakenForTheCodePage(t *testing.T) {
	text := strings.Repeat("Rome,1\n", 300) + "Омск,2\n"
	r := jobtest.Resolve(t, "--problem squares --encoding windows-1251 --data "+
		jobtest.File(t, "train", encode(t, "windows-1251", text)))
	got, notes, _, err := predictFile(stored(t, r, []float64{1, 10}), jobtest.File(t, "rows", text), job.Reading{})
	if err != nil || notes != "" || !strings.HasSuffix(got, " 1 10") {
		t.Errorf("got %q with %q and %v", got, notes, err)
	}
}

func TestATestFileIsReadAsTheTrainingTableWas(t *testing.T) {
	train, test := jobtest.File(t, "train", "a\ty\n1,5\t1\n3\t2\n"), jobtest.File(t, "test", "2\t1.250\n")
	for format, want := range map[int]float64{job.Format: 1250, 1: 1.25} {
		j := job.NewInFormat(format)
		j.Problem, j.Data, j.Test = "squares", train, test
		r, err := planner.Job(j, 1)
		if err != nil {
			t.Fatal(err)
		}
		if got := r.Test.Labels[0]; got != want {
			t.Errorf("in format %d the test label is %v, want %v", format, got, want)
		}
	}
}

func TestADamagedRecordOfTheTrainingTableIsRefused(t *testing.T) {
	for _, written := range []string{`"separator": "x"`, `"separator": "tab", "decimal": "x"`, `"separator": "tab", "encoding": "x"`} {
		_, err := load(t, scaled+`, "written": {`+written+`}`)
		jobtest.WantError(t, err, "is damaged")
	}
}

func TestAScoreSaysWhichRowsItCovers(t *testing.T) {
	rest := strings.Replace(sparse, "[2, 4]", "[2, 3, 4]", 1)
	const sold, weights = "size,colour,sold\n13,blue,yes\n", `"problem": "squares", "features": 1, "index_base": 1, "weights": [2],
		"columns": [{"name": "x", "role": "number", "means": [0]}, {"name": "y", "role": "label"}]`
	for name, c := range map[string]struct{ model, rows, want string }{
		"other labels": {sparse, "4 1:1\n0 1:1\n0 1:2\n0 1:3\n",
			"accuracy 25.00% (1 of 4 labelled rows), counting 3 with an unknown label as wrong\nbaseline 25.00%"},
		"other words":  {scaled, sold + "13,blue,nope\n", "accuracy 50.00% (1 of 2 labelled rows), counting 1"},
		"many classes": {three, "1 0:1\n9 0:1\n", "accuracy 50.00% (1 of 2 labelled rows), counting 1"},
		"against the rest": {rest, "4 1:1\n7 1:1\n7 2:1\n",
			`accuracy 66.67% (2 of 3 labelled rows), counting 2 with an unknown label as "not 4"`},
		"no label": {sparse, "4 1:1\n1:1\n",
			"accuracy 100.00% (1 of 1 labelled rows); this covers only 1 of the 2 rows, and leaves out 1 without a label\n"},
		"dropped": {scaled, sold + "NA,red,no\n13,red,\n13,red,x\n", "accuracy 50.00% (1 of 2 labelled rows), counting 1 with an " +
			"unknown label as wrong; this covers only 2 of the 4 rows, and leaves out 1 without a label, 1 with a missing value\n"},
		"regression": {weights, "x,y\n1,2\n3,6\n2,high\n",
			"root mean squared error 0 (2 labelled rows); this covers only 2 of the 3 rows, and leaves out 1 whose label is not"},
		"placeholders":                  {sparse, "0 1:1\n0 2:1\n", ""},
		"placeholders against the rest": {rest, "0 1:1\n0 2:1\n", ""},
		"placeholder words":             {scaled, "size,colour,sold\n13,blue,TBD\n1,red,TBD\n", ""},
	} {
		t.Run(name, func(t *testing.T) {
			out, _, score, err := predictFile(mustLoad(t, c.model), jobtest.File(t, "rows", c.rows), job.Reading{Missing: "drop"})
			if err != nil || out == "" || !strings.HasPrefix(score, c.want) || c.want == "" && score != "" {
				t.Errorf("got %q with the score %q and %v, want %q", out, score, err, c.want)
			}
		})
	}
}

// liblinearLabel predicts a row as predict_values does in LIBLINEAR's linear.cpp, for a model without a bias.
func liblinearLabel(t *testing.T, exported string, row []float64) string {
	head, weights, _ := strings.Cut(exported, "\nw\n")
	_, labelLine, _ := strings.Cut(head, "\nlabel ")
	labelLine, _, _ = strings.Cut(labelLine, "\n")
	labels := strings.Fields(labelLine)

	scores := make([]float64, len(labels))
	for j, line := range strings.Split(strings.TrimSpace(weights), "\n") {
		for class, word := range strings.Fields(line) {
			w, err := strconv.ParseFloat(word, 64)
			if err != nil {
				t.Fatal(err)
			}
			scores[class] += w * row[j]
		}
	}

	switch {
	case len(labels) > 2:
		return labels[slices.Index(scores, slices.Max(scores))]
	case scores[0] > 0:
		return labels[0]
	}
	return labels[1]
}

func TestLiblinearBreaksTiesAsWeDo(t *testing.T) {
	const size = `"features": 2, "index_base": 1, `
	models := []string{
		size + `"problem": "softmax", "classes": [1, 2], "weights": [1, -1, -1, 1]`,
		size + `"problem": "softmax", "classes": [1, 2, 3], "weights": [0, 1, 1, 1, 0, 1]`,
	}
	for _, problem := range []string{"logistic", "hinge", "squares"} {
		for _, positive := range []string{"1", "2"} {
			models = append(models, size+`"problem": "`+problem+`", "classes": [1, 2], "weights": [1, -1], "positive": `+positive)
		}
	}

	for _, fields := range models {
		exported, _, err := mustLoad(t, fields).Liblinear()
		if err != nil {
			t.Fatal(err)
		}
		for text, row := range map[string][]float64{"1": {0, 0}, "1 1:1": {1, 0}, "1 2:1": {0, 1}, "1 1:1 2:1": {1, 1}, "1 1:-1 2:-1": {-1, -1}} {
			ours, _ := predict(t, fields, text, "", false)
			if theirs := liblinearLabel(t, string(exported), row); ours != theirs+"\n" {
				t.Errorf("%s: for %v we predict %q, and LIBLINEAR %q", fields, row, ours, theirs)
			}
		}
	}
}
