package dataset_test

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/setup/dataset"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/setup/planner"
)

// repeated formats a row for each number from 1 to n.
func repeated(n int, format string) (text string) {
	for i := range n {
		text += fmt.Sprintf(format, i+1)
	}
	return text
}

func TestTablesOnPaper(t *testing.T) {
	const gaps = "a,c,y\n1,u,5\nNA,v,6\n3,,7\n8,u,\n8,u,9\n"
	for name, c := range map[string]struct {
		text, flags string
		want        [][]float64 // the label first
		note        string
	}{
		"indicators":        {"c,y\nu,1\nv,2\nU,3\n", "", [][]float64{{1, 1, 0}, {2, 0, 1}, {3, 1, 0}}, `spellings such as "u" and "U" count as one`},
		"codes":             {"c,y\n7,1\n3,2\n7.0,3\n", "--categorical c", [][]float64{{1, 1, 0}, {2, 0, 1}, {3, 1, 0}}, `column 1 ("c") into 2`},
		"drop":              {gaps, "--missing drop", [][]float64{{5, 1, 1}, {9, 8, 1}}, "3 of the 5 rows"},
		"mean":              {gaps, "--missing mean", [][]float64{{5, 1, 1, 0}, {6, 4, 0, 1}, {7, 3, 2. / 3, 1. / 3}, {9, 8, 1, 0}}, "3 in all, were filled in with the training means; rows left out for lack of a label: 1"},
		"a gap ignored":     {"a,b,y\n1,,5\n", "--ignore b", [][]float64{{5, 1}}, ""},
		"a range":           {"y,a,b,c,d\n5,1,2,3,7\n", "--label Y --ignore 2-3,d", [][]float64{{5, 3}}, ""},
		"the last ignored":  {"a,y,note\n1,5,x\n", "--ignore note", [][]float64{{5, 1}}, ""},
		"standardize":       {"a,b,y\n1,7,5\n5,7,6\n", "--standardize --intercept", [][]float64{{5, -1, 0, 1}, {6, 1, 0, 1}}, ""},
		"thousands":         {"a,y\n\"1,234.5\",1\n\"2,000\",2\n", "--decimal point --optimizer sgd", [][]float64{{1, 1234.5}, {2, 2000}}, "try --standardize"},
		"German thousands":  {"a;y\n1.200;1\n950;2\n3 000,5;3\n", "--decimal comma", [][]float64{{1, 1200}, {2, 950}, {3, 3000.5}}, ""},
		"certain points":    {"a;y\n1.200;1\n0.950;2\n", "", [][]float64{{1, 1.2}, {2, 0.95}}, ""},
		"numbered headings": {"0,1,2\n5,3,9\n", "--header yes", [][]float64{{9, 5, 3}}, ""},
		"units":             {"mass,speed\nkg,m/s\n1,2\n3,4\n5,7\n", "", [][]float64{{2, 1}, {4, 3}, {7, 5}}, "line 2 is taken as a title or units"},
		"a broken cell":     {"\"a\nb\",y\n1,2\n3,5\n", "", [][]float64{{2, 1}, {5, 3}}, ""},
		"a numeric id":      {"id,y\n1,5\n2,7\n", "", [][]float64{{5, 1}, {7, 2}}, "it looks like an id; --ignore 1"},
	} {
		t.Run(name, func(t *testing.T) {
			r := jobtest.Resolve(t, "--problem squares --shards 1 --data "+jobtest.File(t, "t", c.text)+" "+c.flags)
			if got := dense(r.Train, r.Plan.Dim); !reflect.DeepEqual(got, c.want) || !strings.Contains(strings.Join(r.Notes, "\n"), c.note) {
				t.Errorf("got %v with %q, want %v with %q", got, r.Notes, c.want, c.note)
			}
		})
	}
}

func TestDoubtfulTablesNameTheCauseAndTheFlag(t *testing.T) {
	for _, c := range [][4]string{
		{"a,y\n1,0\n2,1\nx,0\n4,1\n", "", `t:4: column 1 ("a") holds numbers, and "x" is not one (1 of its 4 cells)`, "--categorical 1"},
		{"a,b,y\n1,2,0\n3,4,1\nb,a,y\n5,6,0\n7,8,1\n", "", `t:4: column 1 ("a") holds numbers, and "b" is a heading`, "the same columns"},
		{"a,b,y\n5%,1,0\n7%,2,1\n", "", `"5%" is not one`, "--ignore 1"},
		{"name,a,y\n" + repeated(9, "n%d,1,0\n"), "", "9 different words in 9 rows", "--ignore 1"},
		{",a,y\n0,5,1\n1,7,0\n", "", "looks like row numbers", "--ignore 1"},
		{"a,b,y\n1,,0\n2,,1\n", "", `column 2 ("b") has no values`, "--ignore 2"},
		{"a,b,y\n1,2,0\n,?,1\n3,4,1\n", "", `t:3: column 1 ("a") has no value (2 missing in all, in 1 of 3 rows)`, "--missing mean"},
		{"a,y\n1,0\n2,1\n3,yes\n4,1\n", "", `t:4: the labels, in column 2 ("y"), are numbers but also words`, "--label"},
		{"a,b,y\n1,2,0\n3,1\n4,5,1\n", "", "t:3: the table has 3 columns", "--separator"},
		{"a;y\n1,234;0\n2,500;1\n", "", "the comma may mark decimals or thousands", "--decimal comma"},
		{"a;y\n1.200;0\n950;1\n", "", "the point may mark decimals or thousands", "--decimal comma"},
		{"a;y\n1,5;0\n2.5;1\n", "", "t:3: column 1 (\"a\"): the file has both points and commas", "--decimal"},
		{"0,1,2\n" + repeated(9, "%d,0.5,1\n"), "", "may be headings", "--header yes"},
		{"400,410,class\n1,2,a\n3,4,b\n5,6,a\n3,3,b\n", "--problem softmax", `t:1: only this row has the label "class"`, "--header yes"},
		{"a,y\n'1,0\n'3,1\n", "", `holds numbers, and "'1" is not one`, "--categorical 1"},
		{"c,y\n\xcc\xee\xf1\xea\xe2\xe0,0\nu,1\n", "", "its code page is unknown", "--encoding"},
		{"a,y\n1,0\n\"2,1\n3,0\n", "", "t:3: a quote opens here", "never closed"},
		{"a,y\n1e31,0\n2,1\n", "", "t:2", "beyond the limit of 1e+30"},
		{"size,outcome\n1,0\n", "--label outcom", `did you mean "outcome"`, "--label"},
		{"a,a,y\n1,2,0\n", "--ignore a", `columns 1 and 2 are both called "a"`, "by its number"},
		{"a,y\n1,0\n", "--label y --ignore y", "is the label", "--ignore"},
		{"a,y\n1,no\n2,yes\n", "--problem squares", "are words", "--problem logistic"},
		{"1 1:1\n0 1:2\n", "--label 1", "only a CSV table has columns", "--label"},
	} {
		j, err := jobtest.Job(t, "--data "+jobtest.File(t, "t", c[0])+" "+c[1])
		if err == nil {
			_, err = planner.Job(j, 1)
		}
		jobtest.WantError(t, err, c[2], c[3])
	}
}

func TestTestTableIsReadByTheTrainingTablesRules(t *testing.T) {
	train, test := jobtest.File(t, "train", "a,c,y\n1,u,no\n5,v,yes\n"), jobtest.File(t, "test", "Y;C;A\nYES;v;7\nno;U;2,5\n")
	r := jobtest.Resolve(t, "--shards 1 --standardize --data "+train+" --test "+test)
	if got, want := dense(r.Test, 3), [][]float64{{1, 2, -1, 1}, {-1, -0.25, 1, -1}}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// shardsMatch checks that a worker, which has only the plan, reads the rows that the submitter did.
func shardsMatch(t *testing.T, r *planner.Resolved) {
	t.Helper()
	for shard, want := range r.Shards() {
		got, err := dataset.LoadShards(r.Plan, []int{shard}, nil)
		if err != nil {
			t.Fatal(err)
		}
		if fmt.Sprint(got[shard]) != fmt.Sprint(want) { // as text, since a missing label is NaN
			t.Errorf("shard %d is %v, want %v", shard, got[shard], want)
		}
	}
}

// Each shard alone would leave its decimal mark in doubt, or lack a level.
func TestWorkersReadATableAsTheSubmitterDid(t *testing.T) {
	path := jobtest.File(t, "t", "Title\n\nid;a;c;y\nk;1,250;u;1\nl;NA;v;2\nm;0,5;u;\nn;0,25;;1\no;3,5;v;2\n")
	for _, flags := range []string{"--missing drop", "--missing mean --standardize --intercept", "--missing mean --partition label", "--missing drop --problem portfolio"} {
		shardsMatch(t, jobtest.Resolve(t, "--shards 2 --ignore id --data "+path+" "+flags))
	}
}

// A file is refused, or else the workers agree with the submitter on it.
func FuzzRead(f *testing.F) {
	for _, text := range []string{
		"+1 1:0.5 3:-2\n-1 qid:3 # none\n-1 2:1e-3 0:1\r\n", "a,c,y\n1.5,u,no\nNA,\"v,w\",yes\n3,u,no\n", "sep=;\nTitle\n\na;y\n1,5;1\n2;0\n",
		"# a b\n 1 2\n3\t4\n", "\xff\xfe1\x00,\x002\x00\n\x003\x00,\x004\x00", "c|y\nZ\xfcrich|1\nOslo|2\n",
	} {
		f.Add(text, false)
		f.Add(text, true)
	}
	f.Fuzz(func(t *testing.T, text string, fill bool) {
		path := jobtest.File(t, "t", text)
		// A model of millions of weights is allowed, but would use up the fuzzer's time.
		if table, err := dataset.Read(path, dataset.Options{}); err == nil && table.Highest > 1000 {
			return
		}
		j := job.New()
		if j.Problem, j.Data = "squares", path; fill {
			j.Missing = "mean"
		}
		if r, err := planner.Job(j, 2); err == nil {
			shardsMatch(t, r)
		}
	})
}
