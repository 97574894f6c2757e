package table_test

import (
	"reflect"
	"testing"

	"github.com/cocops/cocops/internal/base/table"
	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/internal/jobtest"
)

func TestOneTableInManyForms(t *testing.T) {
	want := [][]float64{{1.5, -2}, {0.125, 3e-4}}
	for _, text := range []string{
		"1.5,-2\n0.125,3e-4\n", "\ufeffx1,x2\r\n1.5, -2,\r\n,,\r\n0.125 , 0.0003,\r\n", "My run\n\na;b\n1,5;-2\n0,125;3,0E-04",
		"1.5\t-2\n0.125\t3e-4", "# from numpy\n  1.5   -2\n0.125 3e-4\n", "\"1,5\",\"-2\"\n\"0,125\",\"0,0003\"\n", "1,5 -2\n0,125 0,0003\n",
	} {
		if got, err := table.ReadNumbers(jobtest.File(t, "t", text), 2, table.Options{}, ""); err != nil || !reflect.DeepEqual(got.Rows, want) {
			t.Errorf("%q gave %v, %v", text, got, err)
		}
	}
}

func TestDoubtfulTablesAreRefused(t *testing.T) {
	for text, cause := range map[string]string{
		"": "empty", "a,b\n": "no rows below its headings", "1,2\n3\n": "t:2: the table has 2 columns", "1,,2\n": "t:1: column 2: the cell is empty",
		"1x,y\n1,2\n": `t:1: column 1: "1x"`, "NA,NA\n1,2\n": `t:1: column 1: "NA"`, "1,2\n3,inf\n": "t:2: column 2", "1\n2\n3\n": "limit of 2",
		"#N/A,#N/A\n1,2\n": "t:1: column 1", "1,2\n#DIV/0!,3\n": "t:2: column 1", "a,b,c\n1,2,\n": "t:2: column 3: the cell is empty",
		"1,234;5\n": "decimals or thousands", "1,5;2.5\n": "both points and commas", ",a\n0,1.5\n": "row numbers", "x\n1,5\n": "decimal comma",
	} {
		_, err := table.ReadNumbers(jobtest.File(t, "t", text), 2, table.Options{}, "")
		jobtest.WantError(t, err, cause)
	}
}

func FuzzReadNumbers(f *testing.F) {
	for _, text := range []string{"1.5,-2\n0.125,3e-4\n", "My run\n\na;b\n1,5;-2\n", "# a b\n1 2\n3\t4", "sep=|\n\"1\"|2|\n"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, err := table.ReadNumbers(jobtest.File(t, "t", text), 100, table.Options{}, "")
		if err != nil {
			return
		}
		for _, row := range got.Rows {
			if len(row) == 0 || len(row) != len(got.Rows[0]) || got.Headings != nil && len(row) != len(got.Headings) || !vec.Finite(row...) {
				t.Fatalf("%q gave %v", text, got)
			}
		}
	})
}
