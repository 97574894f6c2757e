package e2e

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/cocops/cocops/internal/jobtest"
)

// cleanTable has the columns height, income, city, visits and outcome. Its rows are made up, and
// the copies beside it were packed by gzip, bzip2, xz and zstd themselves.
const cleanTable = "testdata/table.csv"

const tableJob = "--rounds 20 --workers 2 --batch 4 --standardize --intercept --eval-every 0 "

func readText(t testing.TB, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	must(t, err)
	return string(text)
}

// respell writes each row of a plain table again.
func respell(table string, row func(i int, cells []string) string) (text string) {
	for i, line := range strings.Split(strings.TrimSpace(table), "\n") {
		text += row(i, strings.Split(line, ",")) + "\n"
	}
	return text
}

// asLIBSVM gives each city a feature, in the order in which they appear.
func asLIBSVM(table string) string {
	var cities []string
	return respell(table, func(i int, c []string) string {
		if i == 0 {
			return "# height, income, three cities, visits"
		}
		if !slices.Contains(cities, c[2]) {
			cities = append(cities, c[2])
		}
		return fmt.Sprintf("%s 1:%s 2:%s %d:1 6:%s", map[string]string{"yes": "+1", "no": "-1"}[c[4]], c[0], c[1], 3+slices.Index(cities, c[2]), c[3])
	})
}

// savedTable is a file's content, and the flags that it needs.
type savedTable struct{ text, flags string }

func waysToSave(t *testing.T, clean string) map[string]savedTable {
	joined := func(before, between, after string) string {
		return respell(clean, func(_ int, c []string) string { return before + strings.Join(c, between) + after })
	}
	encoded := func(e encoding.Encoding, text string) string {
		text, err := e.NewEncoder().String(text)
		must(t, err)
		return text
	}
	_, headless, _ := strings.Cut(clean, "\n")
	german := strings.ReplaceAll(joined("", ";", ""), ".", ",")
	russian := strings.NewReplacer("Zürich", "Цюрих", "São Paulo", "Сан-Паулу", "Oslo", "Осло", "yes", "принят", "no", "отказ").Replace(clean)
	ways := map[string]savedTable{
		"clean":                 {text: clean},
		"semicolons":            {text: joined("", ";", "")},
		"tabs":                  {text: joined("", "\t", "")},
		"bars":                  {text: joined("", "|", "")},
		"spaces":                {text: strings.ReplaceAll(joined(" ", "   ", ""), "São Paulo", `"São Paulo"`)},
		"quotes":                {text: joined(`"`, `","`, `"`)},
		"padding":               {text: joined("  ", " ,  ", " ")},
		"padded quotes":         {text: joined(` "`, `" , "`, `" `)},
		"trailing separator":    {text: joined("", ",", ",")},
		"decimal commas":        {text: german},
		"quoted decimal commas": {text: strings.ReplaceAll(joined(`"`, `","`, `"`), ".", ",")},
		"byte-order mark":       {text: "\ufeff" + clean},
		"UTF-16 little-endian":  {text: encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), joined("", "\t", "\r"))},
		"UTF-16 big-endian":     {text: encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), clean)},
		"UTF-16 without a mark": {text: encoded(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), clean)},
		"Windows-1252":          {text: encoded(charmap.Windows1252, clean)},
		"Windows-1251":          {encoded(charmap.Windows1251, russian), "--encoding windows-1251"},
		"CRLF":                  {text: strings.ReplaceAll(clean, "\n", "\r\n")},
		"CR":                    {text: strings.ReplaceAll(clean, "\n", "\r")},
		"no last line end":      {text: strings.TrimSpace(clean)},
		"no header":             {text: headless},
		"title":                 {text: "Survey of customers\nExported 3 May,,,,\n\n" + clean},
		"title and no header":   {text: "Survey of customers\n\n" + headless},
		"empty rows":            {text: "\n" + joined("", ",", "\n\n,,,,")},
		"letter case":           {text: strings.NewReplacer("Oslo,1", "OSLO,1", "3,yes", "3,YES", "4,no", "4,No").Replace(clean)},
		"numeric labels":        {text: strings.NewReplacer("yes", "4", "no", "2").Replace(clean)},
		"dropped rows":          {strings.Replace(clean, "\n", "\nNA,1,Paris,2,yes\n1,2,Oslo,3,\n", 1), "--missing drop"},
		"id and label first": {respell(clean, func(i int, c []string) string {
			return fmt.Sprintf("key%d,%s,%s", i, c[4], strings.Join(c[:4], ","))
		}), "--ignore 1 --label outcome"},
		"German Excel": {text: encoded(charmap.Windows1252, strings.ReplaceAll("sep=;\nÜbersicht;;;;\n;;;;\n"+german, "\n", "\r\n"))},
	}
	for _, ending := range []string{"gz", "bz2", "xz", "zst"} {
		ways[ending] = savedTable{text: readText(t, cleanTable+"."+ending)}
	}
	return ways
}

// The model that is wanted comes from the LIBSVM reader, on features that the test itself encodes.
// No file's name tells its format.
func TestOneTableSavedInEveryWayGivesOneModel(t *testing.T) {
	t.Parallel()
	clean := readText(t, cleanTable)
	want := startSim(t, tableJob+"--data", jobtest.File(t, "rows", asLIBSVM(clean))).hash()
	for name, way := range waysToSave(t, clean) {
		t.Run(name, func(t *testing.T) {
			if name != "clean" && way.text == clean {
				t.Fatal("the file is the clean one")
			}
			engine := startSim
			if name == "German Excel" || name == "dropped rows" || name == "xz" { // real workers read the file themselves
				engine = startLocal
			}
			p := engine(t, tableJob+way.flags+" --data", jobtest.File(t, "rows", way.text))
			if got := p.wait(0, "24 rows, 6 features, labels in column", "2 classes", "text became indicator features").hash(); got != want {
				t.Errorf("the model is %s, want %s", got, want)
			}
		})
	}
	if other := strings.Replace(clean, "yes", "no", 1); startSim(t, tableJob+"--data", jobtest.File(t, "rows", other)).hash() == want {
		t.Error("a table with another label gives the same model")
	}
}
