package dataset_test

import (
	"bytes"
	"compress/gzip"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/cocops/cocops/internal/experiment/runfolder"
	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/setup/dataset"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/setup/planner"
)

const (
	carsHeader = "@relation cars\n@attribute size numeric\n@attribute kind {van,'new car',unused}\n" +
		"@attribute sold {yes,no}\n@data\n"
	carsARFF = carsHeader + "1.5,'new car',no\n0,van,yes\n-2,van,no\n"
	carsCSV  = "size,kind,sold\n1.5,new car,no\n0,van,yes\n-2,van,no\n"
)

// carsRows are the rows of carsARFF, with the label first.
var carsRows = [][]float64{{-1, 1.5, 1, 0}, {1, 0, 0, 1}, {-1, -2, 0, 1}}

// wantRowsEverywhere checks the training rows of a job, as the submitter reads them and as the workers do.
func wantRowsEverywhere(t *testing.T, flags string, want [][]float64) *planner.Resolved {
	t.Helper()
	r := jobtest.Resolve(t, "--shards 2 --partition contiguous "+flags)
	if got := dense(r.Train, r.Plan.Dim); !reflect.DeepEqual(got, want) {
		t.Errorf("the rows are %v, want %v", got, want)
	}

	encoded, err := r.Plan.Encode()
	if err != nil {
		t.Fatal(err)
	}
	plan, err := job.DecodePlan(encoded)
	if err != nil {
		t.Fatal(err)
	}
	var got [][]float64
	for shard := range 2 {
		sets, err := dataset.LoadShards(plan, []int{shard}, nil)
		if err != nil {
			t.Fatal(err)
		}
		got = append(got, dense(sets[shard], plan.Dim)...)
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("the workers' rows are %v, want %v", got, want)
	}
	return r
}

// refusal returns the error from resolving a job.
func refusal(t *testing.T, flags string) error {
	t.Helper()
	j, err := jobtest.Job(t, "--shards 1 "+flags)
	if err != nil {
		t.Fatal(err)
	}
	_, err = planner.Job(j, 1)
	return err
}

func TestSmallARFFFiles(t *testing.T) {
	want := [][]float64{{1, 5.1, 1.5}, {-1, 1.9, 3}, {1, 4.7, 1.2}, {-1, 1.6, 3.1}, {1, 5, 1.6}, {-1, 1.4, 3.9}}
	for _, name := range []string{"07-small.arff", "07-commented.arff", "07-small.arff --format arff"} {
		wantRowsEverywhere(t, "--data testdata/"+name, want)
	}
}

func TestARFFAsPeopleWriteIt(t *testing.T) {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	if _, err := w.Write([]byte(carsARFF)); err != nil || w.Close() != nil {
		t.Fatal("gzip failed")
	}

	for name, text := range map[string]string{
		"plain":          carsARFF,
		"gzip":           packed.String(),
		"Windows":        "\ufeff" + strings.ReplaceAll(carsARFF, "\n", "\r\n") + "\x1a",
		"a long preface": strings.Repeat("% 1 2:3, it's\n", 500) + carsARFF,
		"comments":       strings.ReplaceAll(carsARFF, "\n", " % it's {so}\n\n  %\n"),
		"an empty row":   carsARFF + ",,\n",
		"tabs":           strings.ReplaceAll(carsARFF, ",", "\t"),
		"spaces":         strings.ReplaceAll(carsARFF, ",", "  "),
		"padding":        strings.ReplaceAll(carsARFF, ",", " ,\t"),
		"double quotes":  strings.ReplaceAll(carsARFF, "'", `"`),
		"no quotes":      strings.ReplaceAll(carsARFF, "'", ""),
		"no relation":    strings.TrimPrefix(carsARFF, "@relation cars\n"),
		"all quoted":     carsHeader + `'1.5',"new\u0020car",'no',` + "\n'0','van','yes',\n'-2','van','no',",
		"sparse":         carsHeader + "{0 1.5,1 'new car',2 no}\n{}\n{ 2 no , 0\t-2 } % unsorted\n",
		"half sparse":    carsHeader + "1.5,'new car',no\n{}\n-2,van,no\n",
		"other keywords": "@RELATION 'a b'\n@Attribute\t\"the size\"\tREAL [-2,2]\n @ATTRIBUTE kind{ van , 'new car' }\n" +
			"@attribute 'sold'{yes,no}\n@DATA\n" + strings.TrimPrefix(carsARFF, carsHeader),
	} {
		t.Run(name, func(t *testing.T) { wantRowsEverywhere(t, "--data "+jobtest.File(t, "t", text), carsRows) })
	}
}

// twoColumns returns an ARFF file whose column a has the given type, and whose labels are numeric. Its rows start on
// line 5.
func twoColumns(kind, rows string) string {
	return "@relation r\n@attribute a " + kind + "\n@attribute y integer\n@data\n" + rows
}

func TestARFFAttributes(t *testing.T) {
	twoLevels := [][]float64{{1, 1, 0}, {2, 0, 1}, {3, 1, 0}}
	for name, c := range map[string]struct {
		kind, rows, flags string
		want              [][]float64
		levels            []string
	}{
		"nominal numbers": {"{3,7}", "7,1\n3,2\n7,3", "", twoLevels, []string{"7", "3"}},
		"nominal mixture": {"{1,2,more}", "1,1\nmore,2\n1,3", "", twoLevels, []string{"1", "more"}},
		"NA and none":     {"{NA,none}", "NA,1\nnone,2\nNA,3", "", twoLevels, []string{"NA", "none"}},
		"a quoted ?":      {"{'?',''}", "'?',1\n'',2\n?,9\n'?',3", "--missing drop", twoLevels, []string{"?", ""}},
		"escapes": {"string", `'it\'s 5\%, {a}',1` + "\n" + `"\\\t\"\n\351",2` + "\n" + `"it's 5%, {a}",3`, "",
			twoLevels, []string{"it's 5%, {a}", "\\\t\" é"}},
		"dates": {`date "yyyy-MM-dd HH:mm"`, "'2001-04-03 12:12',1\n'2002-01-01 00:00',2\n'2001-04-03 12:12',3", "",
			twoLevels, []string{"2001-04-03 12:12", "2002-01-01 00:00"}},
		"dates like numbers": {"date yyyy", "2001,1\n2002,2", "", [][]float64{{1, 2001}, {2, 2002}}, nil},
		"categorical":        {"real", "7,1\n3,2\n7,3", "--categorical a", twoLevels, []string{"7", "3"}},
		"another label":      {"real", "7,1\n3,2", "--label a", [][]float64{{7, 1}, {3, 2}}, nil},
		"a code page":        {"{\xe4\xe0,x}", "\xe4\xe0,1\nx,2\n\xe4\xe0,3", "--encoding windows-1251", twoLevels, []string{"да", "x"}},
		"another file's mark": {"real", "1.234,1\n2.5,2", "--decimal comma --separator semicolon --header no",
			[][]float64{{1, 1.234}, {2, 2.5}}, nil},
		"means": {"real", "?,1\nNaN,2\n{1 3}\n8,4\n9,?\n{0 ?,1 5}", "--missing mean",
			[][]float64{{1, 4}, {2, 4}, {3, 0}, {4, 8}, {5, 4}}, nil},
	} {
		t.Run(name, func(t *testing.T) {
			file := jobtest.File(t, "t", twoColumns(c.kind, c.rows))
			r := wantRowsEverywhere(t, "--problem squares --data "+file+" "+c.flags, c.want)
			if got := r.Plan.Data.Columns[0].Levels; !reflect.DeepEqual(got, c.levels) {
				t.Errorf("the levels are %q, want %q", got, c.levels)
			}
		})
	}
}

func TestARFFLabelsMayMixNumbersAndWords(t *testing.T) {
	file := jobtest.File(t, "t", twoColumns("{1,2,more}", "2,5\nmore,6\n1,7"))
	r := wantRowsEverywhere(t, "--problem softmax --label a --data "+file, [][]float64{{1, 5, 0, 0}, {2, 6, 0, 0}, {0, 7, 0, 0}})
	if got := r.Plan.Data.ClassNames; !reflect.DeepEqual(got, []string{"1", "2", "more"}) {
		t.Errorf("the classes are %q", got)
	}
}

func TestMalformedARFFNamesItsCause(t *testing.T) {
	for _, c := range [][3]string{
		{carsARFF + "1,bus,no", "", `t:9: column 2 ("kind"): "bus" is not among the values that line 3 declares`},
		{carsARFF + "{1 bus}", "", `t:9: column 2 ("kind"): "bus" is not among`},
		{carsARFF + "1,'?',no", "", `"?" is not among`},
		{carsARFF + "big,van,no", "", `t:9: column 1 ("size"): "big" is not a number`},
		{carsARFF + "?,van,no", "", "--missing drop"},
		{carsARFF + "1,van,no,{2}", "", `t:9: "{2}" is an ARFF row weight`},
		{carsARFF + "1,van,no {2}", "", "row weight"},
		{carsARFF + "{0 1}, {0.5}", "", `"{0.5}" is an ARFF row weight`},
		{carsARFF + "1,van", "", `declares 3 attributes, and the row "1,van" has 2 values`},
		{carsARFF + "1,5,van,no", "", "write decimals with a point"},
		{carsARFF + "5%,van,no", "", "% starts a comment"},
		{carsARFF + "1,'van,no", "", "is not closed"},
		{carsARFF + `1,'van\`, "", "is not closed"},
		{carsARFF + "1,'it's',no", "", "goes on after its closing quote"},
		{carsARFF + "{3 1}", "", "count from 0 to 2"},
		{carsARFF + "{0 1,0 2}", "", "index 0 twice"},
		{carsARFF + "{0:1}", "", "an index and a value"},
		{carsARFF + "{{", "", "an index and a value"},
		{carsARFF + "{0 1", "", "no closing }"},
		{carsARFF + "{0 1} no", "", "follows the closing }"},
		{carsARFF + carsARFF, "", `t:9: "@relation cars" starts a second ARFF header`},
		{carsHeader, "", "no rows below its @data line"},
		{"@relation r\n@attribute a real\n", "", "no @data line"},
		{"@relation r\n@attribute a real\n1\n", "", "put a @data line above the rows"},
		{"@relation r\n@data\n1\n", "", "no @attribute line"},
		{twoColumns("relational", "1,1"), "", `t:2: attribute "a": relational attributes`},
		{twoColumns("real {2}", "1,1"), "", "attribute weight"},
		{twoColumns("b real", "1,1"), "", "a name with spaces in it needs quotes"},
		{twoColumns("", "1,1"), "", "it has no type"},
		{twoColumns("{u,\nv}", "u,1"), "", "no closing }"},
		{carsCSV, "--format arff", "name another --format"},
		{"Cars, 2001\n" + carsARFF, "", `t:1: "Cars, 2001" is not part of an ARFF header; start a comment with %`},
		{carsARFF, "--format libsvm", "leave out --format libsvm"},
	} {
		jobtest.WantError(t, refusal(t, "--data "+jobtest.File(t, "t", c[0])+" "+c[1]), c[2])
	}

	err := refusal(t, "--data "+jobtest.File(t, "t", "1 1:1\n0 1:2")+" --test "+jobtest.File(t, "u", carsARFF))
	jobtest.WantError(t, err, "looks to be an ARFF table, and the training data was in LIBSVM format")
}

func TestARFFAndCSVTestEachOther(t *testing.T) {
	arff, csv := jobtest.File(t, "a", carsARFF), jobtest.File(t, "c", carsCSV)
	for _, pair := range [][2]string{{arff, csv}, {csv, arff}} {
		r := jobtest.Resolve(t, "--shards 1 --data "+pair[0]+" --test "+pair[1])
		if got := dense(r.Test, r.Plan.Dim); !reflect.DeepEqual(got, carsRows) {
			t.Errorf("the test rows are %v", got)
		}
	}

	// A declared category is not missing in the CSV file either.
	regions := jobtest.File(t, "a", twoColumns("{NA,EU}", "NA,1\nEU,2"))
	r := jobtest.Resolve(t, "--problem squares --shards 1 --missing drop --data "+regions+
		" --test "+jobtest.File(t, "c", "a,y\nEU,3\nNA,4\n,5\nnull,6\nEU,7\n"))
	if got := dense(r.Test, r.Plan.Dim); !reflect.DeepEqual(got, [][]float64{{3, 0, 1}, {4, 1, 0}, {7, 0, 1}}) {
		t.Errorf("the test rows are %v", got)
	}
}

func TestARFFIsPredictedInItsRememberedCodePage(t *testing.T) {
	file := jobtest.File(t, "t", twoColumns("{\xed\xe5\xf2,x}", "\xed\xe5\xf2,1\nx,2"))
	r := jobtest.Resolve(t, "--problem squares --shards 1 --encoding windows-1251 --data "+file)
	layout := &r.Plan.Data.Layout
	table, err := dataset.Read(file, dataset.Options{Layout: layout})
	if err != nil {
		t.Fatal(err)
	}
	set, err := table.Conform(layout, false)
	if err != nil || !reflect.DeepEqual(dense(set, 2), [][]float64{{1, 1, 0}, {2, 0, 1}}) {
		t.Errorf("the rows differ, with the notes %q: %v", table.Notes, err)
	}
}

// csvOfARFF rewrites a dense ARFF file that has no spaces in its names and no escapes.
func csvOfARFF(text string) string {
	var headings, rows []string
	for line := range strings.Lines(text) {
		words := strings.Fields(line)
		switch {
		case len(words) > 0 && strings.EqualFold(words[0], "@attribute"):
			headings = append(headings, words[1])
		case len(words) > 0 && line[0] != '%' && line[0] != '@':
			rows = append(rows, strings.ReplaceAll(line, "'", `"`))
		}
	}
	return strings.Join(headings, ",") + "\n" + strings.Join(rows, "")
}

func TestPublicARFFGivesTheModelOfItsCSV(t *testing.T) {
	for name, shape := range map[string][2]int{"iris.arff": {150, 4}, "credit-g.arff": {1000, 61}} {
		arff := jobtest.Data(t, name)
		text, err := os.ReadFile(arff)
		if err != nil {
			t.Fatal(err)
		}
		csv := jobtest.File(t, "t", csvOfARFF(string(text)))

		var hashes []string
		for _, pair := range [][2]string{{arff, csv}, {csv, arff}} {
			r := jobtest.Resolve(t, "--problem softmax --intercept --rounds 20 --data "+pair[0]+" --test "+pair[1])
			if got := [2]int{r.Plan.Data.Rows, r.Plan.Data.Features}; got != shape {
				t.Errorf("%s has the shape %v, want %v", pair[0], got, shape)
			}
			if !reflect.DeepEqual(dense(r.Test, shape[1]+1), dense(r.Train, shape[1]+1)) {
				t.Errorf("%s gives other rows as a test file of %s", pair[1], pair[0])
			}
			hashes = append(hashes, runfolder.HashWeights(jobtest.Train(t, r).Model()))
		}
		if hashes[0] != hashes[1] {
			t.Errorf("%s and its CSV give the models %q", name, hashes)
		}
	}
}

// The first release took a short header for titles, and so took nominal numbers for quantities.
func TestFormat1ReadsARFFAsCSV(t *testing.T) {
	file := jobtest.File(t, "t", twoColumns("{3.5 7.5}", strings.Repeat("7.5,1\n3.5,0\n", 20)))
	for format, features := range map[int]int{1: 1, job.Format: 2} {
		j := job.NewInFormat(format)
		if err := j.Set("data", file); err != nil {
			t.Fatal(err)
		}
		r, err := planner.Job(j, 1)
		if err != nil || r.Plan.Data.Features != features {
			t.Errorf("format %d does not give %d features: %v", format, features, err)
		}
	}
}

func FuzzARFF(f *testing.F) {
	f.Add(carsARFF + "{0 1,1 'new\\u0020car'} % a comment\n")
	f.Fuzz(func(t *testing.T, text string) {
		options := dataset.Options{Reading: job.Reading{Format: "arff", Missing: "mean"}}
		_, _ = dataset.Read(jobtest.File(t, "t", text), options) // it may refuse, but must not panic
	})
}
