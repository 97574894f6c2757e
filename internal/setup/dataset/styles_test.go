package dataset_test

import (
	"reflect"
	"strings"
	"testing"

	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/setup/dataset"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/setup/planner"
)

func TestReportedTables(t *testing.T) {
	for _, c := range [][3]string{
		{"single-quotes.csv", `6 rows, 3 features, labels in column 3, 2 classes ("no", "yes")`, "column 1 into 2"},
		{"spaces-then-tab.data --label 1 --problem squares --ignore 5", "6 rows, 3 features", ""},
		{"repeated-heading.csv", "4 rows, 1 features", "line 4 repeats the headings"},
		{"camel-id.csv", "2 features", `("PassengerId") is taken as a feature, but it looks like an id`},
		{"region-NA.csv --categorical region", "4 features", `"NA" is a category`},
		{"region-NA.csv --missing-words none", "4 features", `("region") into 3`},
		{"region-NA.csv --categorical region --missing mean", "3 features", `"NA" counts as missing`},
	} {
		r := jobtest.Resolve(t, "--shards 2 --data testdata/"+c[0])
		if !strings.Contains(r.Describe(), c[1]) || !strings.Contains(strings.Join(r.Notes, "\n"), c[2]) {
			t.Errorf("%s gave %s, with %q", c[0], r.Describe(), r.Notes)
		}
		shardsMatch(t, r)
	}
}

func TestTableStylesOnPaper(t *testing.T) {
	type rows = [][]float64 // the label first
	three := rows{{5, 1.5, 2}, {6, 30.5, 4}, {7, 2.5, 8}}
	twoWords := rows{{5, 1, 0}, {6, 0, 1}, {7, 1, 0}}
	for name, c := range map[string]struct {
		text, flags string
		want        rows
		levels      string
	}{
		"quoted numbers":      {"'a';'b';'y'\n'1,5';'2';'5'\n '30,5' ; '4';'6'\n'2,5';8;7\n", "--label 'y'", three, ""},
		"quoted separators":   {"c,y\n'a, b',5\n'c',6\n'a, b',7\n", "", twoWords, "a, b|c"},
		"padded with zeros":   {"c,y\n'u',5\n'v',6\n'u'\x00,7" + strings.Repeat(" ", 40), "", twoWords, "u|v"},
		"quoted spaces":       {"c y\n'a b' 5\nc 6\n'a b' 7\n", "", twoWords, "a b|c"},
		"escaped quotes":      {"c,y\n'O''Brien',5\n'it\\'s',6\n'O'Brien',7\n", "", twoWords, "O'Brien|it's"},
		"apostrophes":         {"c,y\nO'Brien,5\n'tis,6\nO'Brien,7\n", "", twoWords, "O'Brien|'tis"},
		"two apostrophes":     {"c,d,y\n'90s,boys',5\nu,v,6\n'90s,boys',7\n", "--ignore d", twoWords, "'90s|u"},
		"Swiss thousands":     {"a,b,y\n1'000,2'000,5\n'3'000',4,6\n", "--decimal point", rows{{5, 1000, 2000}, {6, 3000, 4}}, ""},
		"spaces, then a tab":  {"1.5  2\t5\n30.5 4\t6\n2.5  8\t7\n", "", three, ""},
		"headed blanks":       {"a    b\ty\n1.5  2\t5\n30.5 4\t6\n2.5  8\t7\n", "", three, ""},
		"tabs that align":     {"a\t\tb\ty\n1.5\t\t2\t5\n30.5\t4\t6\n2.5\t\t8\t7\n", "", three, ""},
		"some rows of spaces": {"1.5 2 5\n30.5\t4\t6\n2.5\t8\t7\n", "", three, ""},
		"spaces within cells": {"Class 1\t5\nClass 2\t6\nClass 1\t7\n", "", twoWords, "Class 1|Class 2"},
		"dates within cells":  {"1 May 2020\t5\n2 May 2020\t6\n1 May 2020\t7\n", "", twoWords, "1 May 2020|2 May 2020"},
		"headed pairs":        {"c\ty\n1.5 2\t5\n2.5 3\t6\n1.5 2\t7\n", "", twoWords, "1.5 2|2.5 3"},
		"joined with marks":   {"\ufeff\"a\",b,y\n1.5,2,5\n\ufeff\"a\",b,y\n30.5,4,6\nA,B,Y\n2.5,8,7\n", "", three, ""},
		"joined with titles":  {"Survey\na,b,y\n1.5,2,5\nSurvey\na,b,y\n30.5,4,6\n2.5,8,7\n", "", three, ""},
		"joined with units":   {"a,b,y\nkg,m,s\n1.5,2,5\na,b,y\nkg,m,s\n30.5,4,6\n2.5,8,7\n", "", three, ""},
		"joined row names":    {"a,b,y\nr,1.5,2,5\na,b,y\ns,30.5,4,6\nt,2.5,8,7\n", "--ignore 1", three, ""},
		"a row like numerals": {"0,1\n0,1\n2,3\n", "--header yes", rows{{1, 0}, {3, 2}}, ""},
		"NA among codes":      {"c,y\n1,5\nNA,6\n1,7\n", "--categorical c --missing stop", twoWords, "1|NA"},
		"NA dropped":          {"c,y\nu,5\nNA,9\nv,6\nu,7\n", "--categorical c --missing drop", twoWords, "u|v"},
		"Python's None":       {"c,y\nu,5\nNone,9\nv,6\nu,7\n", "--missing-words None --missing drop", twoWords, "u|v"},
		"other words":         {"c,y\nNA,5\n-,9\nv,6\nv,-999.0\n,1\nNA,7\n", "--missing-words -, -999 --missing drop", twoWords, "NA|v"},
		"other words on top":  {"gap,gap,3\n1,2,5\n3,4,6\n", "--missing-words GAP --missing mean", rows{{3, 2, 3}, {5, 1, 2}, {6, 3, 4}}, ""},
	} {
		t.Run(name, func(t *testing.T) {
			r := jobtest.Resolve(t, "--problem squares --shards 2 --data "+jobtest.File(t, "t", c.text)+" "+c.flags)
			levels := strings.Join(r.Plan.Data.Columns[0].Levels, "|")
			if got := dense(r.Train, r.Plan.Dim); !reflect.DeepEqual(got, c.want) || levels != c.levels {
				t.Errorf("got %v with %q, want %v with %q", got, levels, c.want, c.levels)
			}

			// Workers have only what the plan stores.
			stored, err := r.Plan.Encode()
			if err == nil {
				r.Plan, err = job.DecodePlan(stored)
			}
			if err != nil {
				t.Fatal(err)
			}
			shardsMatch(t, r)
		})
	}
}

func TestIDHeadings(t *testing.T) {
	for want, headings := range map[bool]string{
		true:  "id|ID|PassengerId|customerID|user-id|Id No|IDNo|user_id|userid|CUSTOMERID|id_client|Row No.|Unnamed: 0|UUID|id2",
		false: "valid|humid|VALID|isValid|Humidity|acid|idle|width|fluid level|Paid|no of rooms|%",
	} {
		for heading := range strings.SplitSeq(headings, "|") {
			table, err := dataset.Read(jobtest.File(t, "t", "x,"+heading+",y\n1,1,0\n5,2,1\n"), dataset.Options{})
			if err != nil || strings.Contains(strings.Join(table.Notes, ""), "looks like an id") != want {
				t.Errorf("%s gave %q, %v", heading, table.Notes, err)
			}
		}
	}
}

func TestLaterFilesKeepTheMeaningOfMissingWords(t *testing.T) {
	train, later := jobtest.File(t, "t", "c,x,y\nEU,1,0\nNA,2,1\n"), jobtest.File(t, "t", "x,c\n3,NA\n4,null\n5,\n")
	for _, flags := range []string{"--categorical c", "--missing-words none"} {
		layout := &jobtest.Resolve(t, "--shards 1 --data "+train+" "+flags).Plan.Data.Layout
		table, err := dataset.Read(later, dataset.Options{Reading: job.Reading{Missing: "drop"}, Layout: layout, Unlabelled: true})
		if err != nil || !reflect.DeepEqual(table.Dropped, []int{2}) {
			t.Errorf("%s: got %v, %v; want only the empty cell's row dropped", flags, table, err)
		}
	}
}

func TestStoredRunsKeepTheirReadingOfTables(t *testing.T) {
	for text, want := range map[string]string{
		"c,y\n'u',0\nu,1\n'u',1\n":       "'u'|u",
		"1.5 2\t0\n2.5 3\t1\n1.5 2\t1\n": "1.5 2|2.5 3",
	} {
		j := job.NewInFormat(1)
		j.Data = jobtest.File(t, "t", text)
		r, err := planner.Job(j, 1)
		if err != nil {
			t.Fatal(err)
		}
		if got := strings.Join(r.Plan.Data.Columns[0].Levels, "|"); got != want {
			t.Errorf("got the words %s, want %s", got, want)
		}
	}

	// A model whose words have their quotes still knows them.
	old := &job.Layout{Columns: []job.Column{{Name: "c", Role: job.TextColumn, Levels: []string{"'u'"}, Means: []float64{1}}}}
	table, err := dataset.Read(jobtest.File(t, "t", "c\n'u'\n"), dataset.Options{Layout: old, Unlabelled: true})
	if err != nil || len(table.Notes) > 0 {
		t.Errorf("got %v, %v", table, err)
	}
}
