package dataset

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"regexp"
	"slices"

	"github.com/cocops/cocops/internal/base/table"
	"github.com/cocops/cocops/internal/base/textfile"
	"github.com/cocops/cocops/internal/setup/job"
)

// findDialect decides the format of a file from its first lines. It returns the dialect of a CSV or ARFF
// file, and nil for a LIBSVM file.
func findDialect(name string, newPass func() io.Reader, options Options) (*table.Dialect, error) {
	sample, err := table.Sample(name, newPass())
	if err != nil {
		return nil, err
	}
	if len(sample) == 0 {
		return nil, fmt.Errorf("%s: the file is empty", name)
	}

	if isARFF(newPass, options) {
		return findARFFDialect(name, newPass, options)
	}
	if options.Format == "libsvm" && table.IsARFF(newPass()) {
		return nil, fmt.Errorf("%s starts with an ARFF header; leave out --format libsvm", name)
	}

	training := options.Layout
	trainedOnCSV := training != nil && training.Columns != nil
	isCSV := options.Format == "csv"
	if options.Format == "" {
		isCSV = looksLikeCSV(sample, trainedOnCSV)
	}
	if training != nil && isCSV != trainedOnCSV {
		return nil, errOtherFormat(name, describeFormat(isCSV), options)
	}
	if !isCSV {
		return nil, nil
	}

	// In a short file of text alone, the first row could pass for headings. So if the training table was all
	// text and had no headings, assume that this file has none.
	tableOptions := options.Table()
	namedOrNumeric := func(c job.Column) bool { return c.Name != "" || c.Role == job.NumberColumn }
	if training != nil && !slices.ContainsFunc(training.Columns, namedOrNumeric) {
		tableOptions.Header = cmp.Or(tableOptions.Header, "no")
	}
	d, err := table.Sniff(name, sample, tableOptions)
	return &d, err
}

// errOtherFormat returns the error for a LIBSVM file after training on a table, or the reverse.
func errOtherFormat(name, format string, options Options) error {
	trainedOn := "in LIBSVM format"
	if options.Layout.Columns != nil {
		trainedOn = "a CSV table or an ARFF file"
	}
	if options.Format != "" {
		return fmt.Errorf("--format %s takes %s to be %s, and the training data was %s; leave the flag out",
			options.Format, name, format, trainedOn)
	}
	return fmt.Errorf("%s looks to be %s, and the training data was %s; save both alike, "+
		"or name the --format if they are alike already", name, format, trainedOn)
}

func describeFormat(isCSV bool) string {
	if isCSV {
		return "a CSV table"
	}
	return "in LIBSVM format"
}

// libsvmPair matches index:value. It allows a decimal comma in the value, so that the LIBSVM reader can report that
// mistake. It does not match a CSV row that starts with a time, such as 12:30,a,b.
var libsvmPair = regexp.MustCompile(`^(-?\d+|qid):[^:,;|]*(,\d+)?$`)

// looksLikeCSV reports whether a sample is CSV. It is LIBSVM instead if most words after the labels are pairs like
// 3:0.5. A sample with one number on each line could be either, and the result is then ifUnsure.
func looksLikeCSV(sample []table.Line, ifUnsure bool) bool {
	const maxBytesPerLine = 4096

	pairs, others := 0, 0
	for _, line := range sample {
		text, _, _ := bytes.Cut(textfile.PlainSpaces([]byte(line.Text)), []byte("#"))
		words := bytes.Fields(text[:min(len(text), maxBytesPerLine)])
		for i, word := range words {
			switch {
			case libsvmPair.Match(word):
				pairs++
			case i > 0:
				others++
			case pairs == 0:
				// The first word may be a label, or a faulty label before pairs. Anything else suggests CSV.
				_, err := parseNumber(word)
				pairsMayFollow := len(words) > 1 && bytes.Contains(text, []byte(":"))
				if err != nil && !pairsMayFollow {
					others++
				}
			}
		}
	}

	if pairs+others == 0 {
		return ifUnsure
	}
	return others > pairs
}
