package job

import (
	"cmp"
	"flag"
	"maps"
	"slices"
	"strings"

	"github.com/cocops/cocops/internal/base/flagvalue"
	"github.com/cocops/cocops/internal/base/table"
)

// This file declares the fields that say what the data is, and how its files are read.

var dataFields = []Field{
	{
		Name:  "data",
		Usage: "the training rows: a LIBSVM, CSV or ARFF `FILE`, or synthetic:KIND,key=value,...",
		Auto:  "a synthetic set",
		bind:  func(j *Job) flag.Value { return flagvalue.Text(&j.Data) },
	},
	{
		Name:  "test",
		Usage: "rows to score the final model on, as a `FILE` or a synthetic set",
		bind:  func(j *Job) flag.Value { return flagvalue.Text(&j.Test) },
	},
	{
		Name:  "positive",
		Usage: "the `LABEL` that counts as +1; all others count as -1",
		Auto:  "the larger of two",
		bind:  func(j *Job) flag.Value { return flagvalue.Text(&j.Positive) },
	},
	{
		Name:     "intercept",
		Usage:    "add a constant term to the model; no penalty applies to it",
		Default:  "false",
		Switch:   true,
		bind:     func(j *Job) flag.Value { return flagvalue.Bool(&j.Intercept) },
		noEffect: needsData,
	},
	{
		Name:     "standardize",
		Usage:    "give each feature mean 0 and variance 1",
		Default:  "false",
		Switch:   true,
		bind:     func(j *Job) flag.Value { return flagvalue.Bool(&j.Standardize) },
		noEffect: needsData,
	},
}

// Reading holds the fields that settle what a file leaves open. Each is "" unless it was given.
type Reading struct {
	Format, Separator, Decimal, Header, Encoding string
	Label, Ignore, Categorical, Missing          string
	MissingWords                                 string
}

// Table returns the options that say how a table is laid out.
func (r Reading) Table() table.Options {
	return table.Options{Separator: r.Separator, Header: r.Header, Encoding: r.Encoding, MissingWords: r.MissingWords}
}

var readingFields = []Field{
	{
		Name:     "label",
		Usage:    "the `COLUMN` of a table that holds the labels, by name or by number from 1",
		Auto:     "the last",
		bind:     func(j *Job) flag.Value { return flagvalue.Text(&j.Label) },
		noEffect: needsData,
	},
	{
		Name:     "ignore",
		Usage:    "the `COLUMNS` to leave out, with commas between them; 3-5 is a range",
		List:     true,
		bind:     func(j *Job) flag.Value { return flagvalue.Text(&j.Ignore) },
		noEffect: needsData,
	},
	{
		Name:     "categorical",
		Usage:    "the `COLUMNS` to read as categories, even if they hold numbers",
		List:     true,
		bind:     func(j *Job) flag.Value { return flagvalue.Text(&j.Categorical) },
		noEffect: needsData,
	},
	{
		Name:     "missing",
		Usage:    "the `ACTION` on a missing value: stop, drop (its row) or mean (fill in the mean of its column)",
		Auto:     "stop",
		bind:     func(j *Job) flag.Value { return flagvalue.Name(&j.Missing, "stop", "drop", "mean") },
		noEffect: needsData,
	},
	{
		Name:     "missing-words",
		Usage:    "the `WORDS` that mean no value in a table, with commas between them, or none",
		Auto:     "NA, ?, null and the like",
		List:     true,
		bind:     func(j *Job) flag.Value { return flagvalue.Text(&j.MissingWords) },
		noEffect: needsData,
	},
	{
		Name:     "format",
		Usage:    "the `FORMAT` of the data files: libsvm, csv or arff",
		Auto:     fromContent,
		bind:     func(j *Job) flag.Value { return flagvalue.Name(&j.Format, "libsvm", "csv", "arff") },
		noEffect: needsData,
	},
	{
		Name:  "separator",
		Usage: "the `MARK` between the cells of a table: comma, semicolon, tab, bar or space",
		Auto:  fromContent,
		bind: func(j *Job) flag.Value {
			return flagvalue.WithAliases(flagvalue.Name(&j.Separator, separatorNames...), marks)
		},
		noEffect: needsData,
	},
	{
		Name:  "decimal",
		Usage: "the decimal `MARK`: point or comma; the other one may then group thousands",
		Auto:  fromContent,
		bind: func(j *Job) flag.Value {
			return flagvalue.WithAliases(flagvalue.Name(&j.Decimal, "point", "comma"), marks)
		},
		noEffect: needsData,
	},
	{
		Name:     "header",
		Usage:    "whether the first row holds column names, as an `ANSWER`: yes or no",
		Auto:     fromContent,
		bind:     func(j *Job) flag.Value { return flagvalue.Name(&j.Header, "yes", "no") },
		noEffect: needsData,
	},
	{
		Name:     "encoding",
		Usage:    "the `CODEPAGE` of a file that is not UTF-8 or UTF-16, such as windows-1251 or gbk",
		Auto:     "windows-1252",
		bind:     func(j *Job) flag.Value { return codePage{flagvalue.Text(&j.Encoding)} },
		noEffect: needsData,
	},
}

const fromContent = "from the content"

var separatorNames = slices.Sorted(maps.Keys(table.Separators))

// marks lets a separator or a decimal mark be given as the character itself.
var marks = map[string]string{
	",": "comma", ";": "semicolon", "\t": "tab", `\t`: "tab", "|": "bar", " ": "space", ".": "point",
}

// codePageAliases maps the numbers that Windows gives some code pages to their standard names.
var codePageAliases = map[string]string{
	"cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5", "cp874": "windows-874",
}

// codePage is a text that must name an encoding.
type codePage struct{ flag.Value }

func (v codePage) Set(s string) error {
	s = strings.ToLower(strings.TrimSpace(s))
	s = cmp.Or(codePageAliases[s], s)
	return cmp.Or(table.CheckEncoding(s), v.Value.Set(s))
}
