package job

import (
	"cmp"
	"flag"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cocops/cocops/internal/base/flagvalue"
	"github.com/cocops/cocops/internal/base/table"
)

// Layout says how rows become a model's inputs and labels. The training data decides it, once, and
// every other reader of rows follows.
type Layout struct {
	Features int `json:"features"`
	// IndexBase is what a LIBSVM file calls the first feature.
	IndexBase int `json:"index_base"`
	// Columns is nil unless the data is a table. Missing is then as the job's field.
	Columns []Column `json:"columns,omitempty"`
	Missing string   `json:"missing,omitempty"`
	// Centre and Scale, unless they are nil, turn feature j into (x − Centre[j]) / Scale[j].
	Centre []float64 `json:"centre,omitempty"`
	Scale  []float64 `json:"scale,omitempty"`

	// Classes holds a classifier's labels in rising order, unless there are very many. Labels that
	// are text count from 0, and have ClassNames.
	Classes    []float64 `json:"classes,omitempty"`
	ClassNames []string  `json:"class_names,omitempty"`
	// Positive is the label that becomes +1, for a classifier with one score.
	Positive *float64 `json:"positive,omitempty"`
}

// The roles of a column.
const (
	NumberColumn  = "number"
	TextColumn    = "text"
	LabelColumn   = "label"
	IgnoredColumn = "ignored"
)

// Column is one of a table's. A number is one feature, and text has one for each of its levels,
// which is 1 where the cell has that level.
type Column struct {
	// Name is "" in a table without headings.
	Name   string   `json:"name,omitempty"`
	Role   string   `json:"role"`
	Levels []string `json:"levels,omitempty"`
	// Means has that of each of its features, for filling in.
	Means []float64 `json:"means,omitempty"`
}

// Outputs returns how many scores a model gives a row: one for each class, unless one is Positive.
func (l *Layout) Outputs() int {
	if l.Positive != nil {
		return 1
	}
	return max(1, len(l.Classes))
}

// Classifies reports whether labels are classes, and not quantities.
func (l *Layout) Classifies() bool { return l.Positive != nil || len(l.Classes) > 0 }

// NameOf returns a label as the training data wrote it.
func (l *Layout) NameOf(label float64) string {
	if at := slices.Index(l.Classes, label); at >= 0 && l.ClassNames != nil {
		return l.ClassNames[at]
	}
	if label == math.Trunc(label) && math.Abs(label) < 1e15 {
		return strconv.FormatFloat(label+0, 'f', -1, 64)
	}
	return flagvalue.FormatNumber(label)
}

// Check refuses a layout that contradicts itself.
func (l *Layout) Check() error {
	features, sound := 0, true
	for _, c := range l.Columns {
		want, known := map[string]int{NumberColumn: 1, TextColumn: len(c.Levels), LabelColumn: 0, IgnoredColumn: 0}[c.Role]
		features, sound = features+want, sound && known && len(c.Means) == want
	}
	return unless(sound && l.Features >= 1 && l.Features <= MaxDim && l.IndexBase>>1 == 0 && (l.Columns == nil || features == l.Features) &&
		len(l.Centre) == len(l.Scale) && (len(l.Scale) == 0 || len(l.Scale) == l.Features && slices.Min(l.Scale) > 0) &&
		(l.ClassNames == nil || len(l.ClassNames) == len(l.Classes)), "its features, columns, scaling and classes do not agree")
}

// Reading holds the fields that settle what a file leaves open. Each is "" unless it was given.
type Reading struct {
	Format, Separator, Decimal, Header, Encoding string
	Label, Ignore, Categorical, Missing          string
}

// Table returns those that say how a table is laid out.
func (r Reading) Table() table.Options {
	return table.Options{Separator: r.Separator, Header: r.Header, Encoding: r.Encoding}
}

// readingFields declares those of Reading.
var readingFields = []Field{
	{
		Name: "label", Usage: "a table's `COLUMN` of labels, by name or by number from 1", Auto: "the last",
		bind: func(j *Job) flag.Value { return flagvalue.Text(&j.Label) }, idleIf: withoutData,
	},
	{
		Name: "ignore", Usage: "its `COLUMNS` to leave out, with commas between them; 3-5 is a range",
		bind: func(j *Job) flag.Value { return flagvalue.Text(&j.Ignore) }, idleIf: withoutData,
	},
	{
		Name: "categorical", Usage: "its `COLUMNS` to take as text, whatever they hold",
		bind: func(j *Job) flag.Value { return flagvalue.Text(&j.Categorical) }, idleIf: withoutData,
	},
	{
		Name: "missing", Usage: "`WHAT` to do about missing values: stop, drop their rows, or fill in the mean", Auto: "stop",
		bind: func(j *Job) flag.Value { return flagvalue.Name(&j.Missing, "stop", "drop", "mean") }, idleIf: withoutData,
	},
	{
		Name: "format", Usage: "the files' `FORMAT`: libsvm or csv", Auto: fromContent,
		bind: func(j *Job) flag.Value { return flagvalue.Name(&j.Format, "libsvm", "csv") }, idleIf: withoutData,
	},
	{
		Name: "separator", Usage: "`WHAT` is between a table's cells: comma, semicolon, tab, bar or space", Auto: fromContent,
		bind: func(j *Job) flag.Value {
			return flagvalue.WithAliases(flagvalue.Name(&j.Separator, slices.Sorted(maps.Keys(table.Separators))...), marks)
		}, idleIf: withoutData,
	},
	{
		Name: "decimal", Usage: "its decimal `MARK`, point or comma; the other then groups thousands", Auto: fromContent,
		bind: func(j *Job) flag.Value {
			return flagvalue.WithAliases(flagvalue.Name(&j.Decimal, "point", "comma"), marks)
		}, idleIf: withoutData,
	},
	{
		Name: "header", Usage: "`WHETHER` it has a row of headings: yes or no", Auto: fromContent,
		bind: func(j *Job) flag.Value { return flagvalue.Name(&j.Header, "yes", "no") }, idleIf: withoutData,
	},
	{
		Name: "encoding", Usage: "its `CODEPAGE`, if it is not UTF-8 or UTF-16, such as windows-1251 or gbk", Auto: "windows-1252",
		bind: func(j *Job) flag.Value { return codePage{flagvalue.Text(&j.Encoding)} }, idleIf: withoutData,
	},
}

const fromContent = "from the content"

// marks lets a separator or a decimal mark be given as the character itself.
var marks = map[string]string{",": "comma", ";": "semicolon", "\t": "tab", `\t`: "tab", "|": "bar", " ": "space", ".": "point"}

type codePage struct{ flag.Value }

func (v codePage) Set(s string) error {
	s = strings.ToLower(strings.TrimSpace(s))
	s = cmp.Or(map[string]string{"cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5", "cp874": "windows-874"}[s], s)
	return cmp.Or(table.CheckEncoding(s), v.Value.Set(s))
}
