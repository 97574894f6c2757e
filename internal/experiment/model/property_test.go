package model_test

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cocops/cocops/internal/base/table"
	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/setup/planner"
)

// randomFile describes a file of random rows, and the flags that it needs. Its columns are an id, a number, a
// number that runs into thousands, a word, a numeric code and the label.
type randomFile struct {
	*rand.Rand
	flags                       []string
	format, separator, codePage string
	point, thousands            string
	headings, words, classes    []string
	missing                     []string // the ways to write a missing value; none if nil
	labelFirst                  bool
	ignoreID                    bool
}

func (f *randomFile) flag(words ...string) { f.flags = append(f.flags, "--"+strings.Join(words, " ")) }

// sometimes adds a flag that only says what the content shows anyway, to half of the files.
func (f *randomFile) sometimes(words ...string) {
	if f.IntN(2) == 0 {
		f.flag(words...)
	}
}

func (f *randomFile) pick(choices ...string) string { return choices[f.IntN(len(choices))] }

// column returns the number of a feature's column, given its number in a file that has the label last.
func (f *randomFile) column(number int) string {
	if f.labelFirst {
		number++
	}
	return strconv.Itoa(number)
}

// variations each change one thing about a table. Every file gets a random choice of them, in this order.
var variations = []func(f *randomFile){
	func(f *randomFile) { f.separator = f.pick("semicolon", "tab", "bar", "space") },
	func(f *randomFile) { f.flag("separator", f.separator) },
	func(f *randomFile) { f.point = "," },
	func(f *randomFile) {
		f.thousands = map[string]string{".": ",", ",": "."}[f.point]
		f.flag("decimal", map[string]string{".": "point", ",": "comma"}[f.point])
	},
	func(f *randomFile) {
		f.headings = [][]string{nil, {"400", "410", "420", "430", "440", "450"}}[f.IntN(2)]
		if f.headings == nil {
			f.sometimes("header", "no")
		} else {
			f.flag("header", "yes")
		}
	},
	func(f *randomFile) {
		f.codePage = f.pick("utf-8", "windows-1251", "gbk")
		f.words, f.classes = []string{"Омск", "Уфа", "Тверь"}, []string{"да", "нет", "иногда"}
		f.flag("encoding", f.codePage)
	},
	func(f *randomFile) { f.classes = []string{"-1", "1", "3"} },
	func(f *randomFile) { f.labelFirst = true; f.flag("label", "1") },
	func(f *randomFile) { f.ignoreID = true; f.flag("ignore", f.column(1)) },
	func(f *randomFile) { f.flag("categorical", f.column(5)) },
	func(f *randomFile) { f.missing = []string{"NA", "?"}; f.flag("missing", f.pick("drop", "mean")) },
	func(f *randomFile) {
		if f.missing != nil {
			f.missing = []string{"gone", "-9.5"}
			f.flag("missing-words", "gone,-9.5")
		}
	},
	func(f *randomFile) { f.flag("standardize") },
	func(f *randomFile) { f.flag("intercept") },
}

// formats are the ways to write the rows.
var formats = []struct {
	name  string
	write func(f *randomFile, rows [][]string) string
}{
	{"csv", (*randomFile).csv},
	{"libsvm", (*randomFile).libsvm},
	{"arff", (*randomFile).arff},
}

func (f *randomFile) csv(rows [][]string) string {
	if f.headings != nil {
		rows = append([][]string{f.headings}, rows...)
	}
	var text strings.Builder
	separator := string(table.Separators[f.separator])
	for _, row := range rows {
		row = slices.Clone(row)
		if f.labelFirst {
			row = append(row[5:], row[:5]...)
		}
		for i, cell := range row {
			if strings.Contains(cell, separator) {
				row[i] = `"` + cell + `"`
			}
		}
		text.WriteString(strings.Join(row, separator) + "\n")
	}
	return text.String()
}

// arff writes the rows below a header, and drops the flags that are only for CSV.
func (f *randomFile) arff(rows [][]string) string {
	f.flags = slices.DeleteFunc(f.flags, func(flag string) bool {
		return slices.Contains([]string{"--separator", "--decimal", "--header", "--missing-words"}, strings.Fields(flag)[0])
	})
	for _, row := range rows {
		for i, cell := range row {
			row[i] = strings.ReplaceAll(strings.ReplaceAll(cell, f.thousands, ""), f.point, ".")
			if slices.Contains(f.missing, cell) {
				row[i] = "?"
			}
		}
	}

	nominal := func(words []string) string { return "{" + strings.Join(words, ",") + "}" }
	types := []string{"real", "real", "real", nominal(f.words), "real", nominal(f.classes)}
	if f.ignoreID {
		types[0] = "string"
	}
	if f.labelFirst {
		types = append(types[5:], types[:5]...)
	}
	header := "@relation random\n"
	for i, kind := range types {
		header += fmt.Sprintf("@attribute c%d %s\n", i, kind)
	}
	f.headings, f.separator = nil, "comma"
	return header + "@data\n" + f.csv(rows)
}

// libsvm writes the plain numbers of the rows, and drops the flags that are only for tables.
func (f *randomFile) libsvm(rows [][]string) string {
	f.flags = slices.DeleteFunc(f.flags, func(flag string) bool { return flag != "--standardize" && flag != "--intercept" })
	var text strings.Builder
	for _, row := range rows {
		if class := slices.Index(f.classes, row[5]); class >= 0 {
			fmt.Fprintf(&text, "%d 1:%v %d:1\n", class, f.NormFloat64(), 2+f.IntN(3))
		}
	}
	f.classes = []string{"0", "1", "2"}
	return text.String()
}

func (f *randomFile) rows(classes int) (rows [][]string) {
	for i := range 20 + f.IntN(10) {
		id := strconv.Itoa(f.IntN(9))
		if f.ignoreID {
			id = fmt.Sprint("k", i)
		}
		small := fmt.Sprint(f.IntN(19)-9, f.point, f.IntN(100))
		if f.thousands != "" && f.Uint64()%64 != 0 { // so that often nothing but the flag tells the marks apart
			small = strconv.Itoa(f.IntN(19) - 9)
		}
		large := fmt.Sprintf("%d%s%03d", 1+f.IntN(9), f.thousands, f.IntN(1000))

		row := []string{id, small, large, f.pick(f.words...), f.pick("10", "20", "30"), f.classes[i%classes]}
		if f.missing != nil && i > 8 && f.IntN(3) == 0 {
			row[1+f.IntN(5)] = f.pick(f.missing...)
		}
		rows = append(rows, row)
	}
	return rows
}

// randomJob writes a random file, and returns the flags that train on it.
func randomJob(t *testing.T, seed uint64) (flags, text string) {
	f := &randomFile{
		Rand: rand.New(rand.NewPCG(seed, 1)), separator: "comma", point: ".", codePage: "utf-8",
		headings: []string{"k", "size", "price", "town", "code", "sold"},
		words:    []string{"red", "green", "blue"}, classes: []string{"no", "yes", "maybe"},
	}
	format := formats[0]
	if f.IntN(3) == 0 {
		format = formats[f.IntN(len(formats))]
	}
	f.format = format.name
	for _, vary := range variations {
		if f.IntN(2) == 0 {
			vary(f)
		}
	}

	problem, classes := f.pick("logistic", "hinge", "softmax", "squares"), 2+f.IntN(2)
	text = format.write(f, f.rows(classes))
	_, wordy := strconv.Atoi(f.classes[0])
	needsPositive := problem == "squares" && wordy != nil || problem != "squares" && classes > 2
	if problem != "softmax" && (needsPositive || f.IntN(2) == 0) {
		f.flag("positive", f.pick(f.classes[:classes]...))
	}
	f.sometimes("format", f.format)
	f.flag("problem", problem)

	path := jobtest.File(t, "rows", encode(t, f.codePage, text))
	f.flag("data", path)
	f.flag("test", path)
	return strings.Join(f.flags, " "), text
}

// Training and then predicting on the same file, without any flag, gives the training score. The weights are
// random, since then every misread cell changes a score.
func TestPredictingTheTrainingFileGivesTheTrainingScore(t *testing.T) {
	covered := map[string]bool{}
	for seed := range uint64(300) {
		flags, text := randomJob(t, seed)
		j, err := jobtest.Job(t, flags)
		if err != nil {
			t.Fatal(err)
		}
		for field, value := range reflect.ValueOf(j.Reading).Fields() {
			covered[field.Name] = covered[field.Name] || !value.IsZero()
		}
		r, err := planner.Job(j, 1)
		if err != nil {
			t.Fatalf("seed %d: %s: %v\n%s", seed, flags, err, text)
		}

		random, weights := rand.New(rand.NewPCG(seed, 2)), make([]float64, r.Plan.Dim)
		for i := range weights {
			weights[i] = random.NormFloat64()
		}
		score, rows := r.Score(r.Train, weights), float64(r.Train.Rows())
		want := fmt.Sprintf("root mean squared error %.6g (%v labelled rows)", score.RMSE, rows)
		if r.Plan.Data.Classifies() {
			want = fmt.Sprintf("accuracy %.2f%% (%.0f of %v labelled rows)", 100*score.Accuracy, score.Accuracy*rows, rows)
		}

		_, _, got, err := predictFile(stored(t, r, weights), j.Data, job.Reading{})
		if err != nil || !strings.HasPrefix(got, want) {
			t.Fatalf("seed %d: %s: got %q and %v, want %q\n%s", seed, flags, got, err, want, text)
		}
		if leftOut := strings.Contains(got, "covers only"); leftOut != (r.DroppedRows > 0) {
			t.Fatalf("seed %d: %s: %d rows were dropped, and the score is %q", seed, flags, r.DroppedRows, got)
		}
		if !reflect.DeepEqual(r.Test, r.Train) {
			t.Fatalf("seed %d: %s: as --test, the file gives other rows\n%s", seed, flags, text)
		}
	}

	for field, used := range covered {
		if !used {
			t.Errorf("no file sets job.Reading.%s; add it to the variations", field)
		}
	}
}
