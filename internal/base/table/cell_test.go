package table_test

import (
	"encoding/csv"
	"strconv"
	"strings"
	"testing"

	"github.com/cocops/cocops/internal/base/table"
)

func TestEscapeLeavesNoFormula(t *testing.T) {
	for text, want := range map[string]string{
		"=1+1": "'=1+1", "+A1": "'+A1", "-2+3": "'-2+3", "@SUM(A1)": "'@SUM(A1)", "  =1": "'  =1", "\t=1": "\"'\t=1\"", "\r=1": "\"'\r=1\"",
		"a;=1": `"a;=1"`, `a",=1`: `"a"",=1"`, "-1,5": `"'-1,5"`, "-1": "-1", "+2.5e-3": "+2.5e-3", "a=b": "a=b", "": "",
	} {
		if got := table.Escape(text); got != want {
			t.Errorf("%q became %q, want %q", text, got, want)
		}
	}
}

// The standard library's reader must find one cell, which is the text, and a number or no formula.
func FuzzEscape(f *testing.F) {
	for _, text := range []string{"=1", "a,\"b\"\n=2", "-1e5", " @x"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		rows, err := csv.NewReader(strings.NewReader(table.Escape(text) + ",end\n")).ReadAll()
		if err != nil || len(rows) != 1 || len(rows[0]) != 2 {
			t.Fatalf("%q gave %q, %v", text, rows, err)
		}
		cell, text := rows[0][0], strings.ReplaceAll(text, "\r\n", "\n")
		if cell != text && cell != "'"+text {
			t.Errorf("%q came back as %q", text, cell)
		}
		if strings.IndexAny(strings.TrimSpace(cell), "=+-@") == 0 {
			if _, err := strconv.ParseFloat(cell, 64); err != nil && !strings.Contains(err.Error(), "out of range") {
				t.Errorf("%q is a formula", cell)
			}
		}
	})
}
