package dataset

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"math"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/cocops/cocops/internal/base/table"
	"github.com/cocops/cocops/internal/base/textfile"
	"github.com/cocops/cocops/internal/setup/job"
)

const (
	// maxValue bounds values and labels, so that no loss or gradient can overflow before the
	// engine has seen that a run diverges.
	maxValue = 1e30
	// MaxClasses is the most distinct labels that are listed as classes.
	MaxClasses = 100
)

// Table is a source as it was read, before its features are scaled and its labels given their meaning.
type Table struct {
	Name   string
	SHA256 string
	// Labels has every row's label, whether the row was kept or not. It is NaN where there is none.
	Labels []float64
	// Classes lists the distinct labels as they first appear. It stops at MaxClasses + 1.
	Classes []Class
	// Highest is the largest feature index in the kept rows, or -1.
	Highest int
	// ZeroLine is the first line that has feature index 0, or 0 if none does.
	ZeroLine int
	// Notes say what was odd.
	Notes []string

	// The rest is for CSV, whose features count from 1. Dialect is nil for any other source.
	Dialect    *table.Dialect
	Columns    []job.Column
	ClassNames []string
	// Dropped holds the places, among all the file's rows, of those left out for a missing value.
	Dropped []int

	kept Set
}

// Class is a label, and the line where it first appears.
type Class struct {
	Label float64
	Line  int
}

// Options say how to read a source.
type Options struct {
	job.Reading
	// Layout is the training data's, unless this is that. Dialect is this file's own, if it is known.
	Layout  *job.Layout
	Dialect *table.Dialect
	// Unlabelled says that a training table has no column of labels. With a Layout, it says that
	// rows need have none, or none that is known.
	Unlabelled bool
	// Keep chooses rows by number, from 0. Of the others only the label is read. Nil keeps all.
	Keep func(row int) bool
	// Test draws fresh rows from a synthetic source: the same model, but not the training rows.
	Test bool
	// Open opens a file. Nil opens any.
	Open Opener
}

// IsSynthetic reports whether a source names a generator and not a file.
func IsSynthetic(source string) bool {
	return source == "synthetic" || strings.HasPrefix(source, "synthetic:")
}

// Read reads a LIBSVM or CSV file, or runs a generator.
func Read(source string, options Options) (*Table, error) {
	if options.Keep == nil {
		options.Keep = func(int) bool { return true }
	}
	if options.Open == nil {
		options.Open = openAny
	}
	t := &Table{Name: source, Highest: -1}
	if !IsSynthetic(source) {
		return t, readFile(t, options)
	}
	g, err := parseGenerator(source)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", source, err)
	}
	t.SHA256 = fmt.Sprintf("%x", sha256.Sum256(fmt.Appendln(nil, g.kind, g.rows, g.features, g.nonzeros, g.seed, g.noise, g.classes, g.support)))
	g.generate(t, options)
	return t, nil
}

// perProcess matches paths that would name another file in a worker.
var perProcess = regexp.MustCompile(`^/(dev/(stdin$|fd/)|proc/self/)`)

func openAny(path string) (*os.File, error) {
	// Opening a named pipe would wait for a writer.
	if info, err := os.Stat(path); err == nil && (!info.Mode().IsRegular() && !info.IsDir() || perProcess.MatchString(path)) {
		return nil, fmt.Errorf("%s: this is a pipe or a device, and the data is read more than once; save it to a file", path)
	}
	return textfile.Open(path)
}

func readFile(t *Table, options Options) error {
	f, err := options.Open(t.Name)
	if err != nil {
		return err
	}
	defer f.Close()
	raw := func() io.Reader { return io.NewSectionReader(f, 0, math.MaxInt64) }
	again := func() io.Reader { return textfile.Rereadable{Reader: raw(), Again: raw} }
	if t.Dialect = options.Dialect; t.Dialect == nil {
		if t.Dialect, err = findDialect(t.Name, again(), options); err != nil {
			return err
		}
	}
	hash := sha256.New()
	hashed := textfile.Rereadable{Reader: io.TeeReader(raw(), hash), Again: raw}
	if t.Dialect != nil {
		err = readCSV(t, again, hashed, options)
	} else {
		err = readLIBSVM(t, hashed, options)
	}
	if err == nil {
		_, err = io.Copy(io.Discard, hashed) // what follows a compressed stream
	}
	t.SHA256 = hex.EncodeToString(hash.Sum(nil))
	return err
}

// findDialect returns nil for a LIBSVM file.
func findDialect(name string, r io.Reader, options Options) (*table.Dialect, error) {
	sample, err := table.Sample(name, r)
	trained, trainedOnTable := options.Layout != nil, options.Layout != nil && options.Layout.Columns != nil
	switch isTable := options.Format == "csv" || options.Format == "" && looksLikeTable(sample, trainedOnTable); {
	case err != nil:
		return nil, err
	case len(sample) == 0:
		return nil, fmt.Errorf("%s: the file is empty", name)
	case trained && isTable != trainedOnTable:
		kinds := map[bool]string{true: "a CSV table", false: "in LIBSVM format"}
		return nil, fmt.Errorf("%s looks to be %s, and the training data was %s; save both alike, or name the --format", name, kinds[isTable], kinds[trainedOnTable])
	case !isTable:
		return nil, nil
	}
	how := options.Table()
	// With text alone, a short file's first row could pass for headings.
	if trained && !slices.ContainsFunc(options.Layout.Columns, func(c job.Column) bool { return c.Name != "" || c.Role == job.NumberColumn }) {
		how.Header = cmp.Or(how.Header, "no")
	}
	d, err := table.Sniff(name, sample, how)
	return &d, err
}

// pairShape allows a decimal comma, which the LIBSVM reader then names, but not a row that starts with a time.
var pairShape = regexp.MustCompile(`^(-?\d+|qid):[^:,;|]*(,\d+)?$`)

// looksLikeTable is false if most words after the first are pairs like 3:0.5. If there is nothing
// but one number a line, it returns the default.
func looksLikeTable(sample []table.Line, otherwise bool) bool {
	pairs, others := 0, 0
	for _, line := range sample {
		text, _, _ := bytes.Cut(textfile.PlainSpaces([]byte(line.Text)), []byte("#"))
		words := bytes.Fields(text[:min(len(text), 4096)])
		for i, word := range words {
			if pairShape.Match(word) {
				pairs++
			} else if _, err := parseNumber(word); i > 0 || err != nil && pairs == 0 && (len(words) == 1 || !bytes.Contains(text, []byte(":"))) {
				others++
			}
		}
	}
	if pairs+others == 0 {
		return otherwise
	}
	return others > pairs || pairs == 0
}

func (t *Table) addLabel(label float64, line int) {
	t.Labels = append(t.Labels, label)
	if len(t.Classes) <= MaxClasses && !math.IsNaN(label) && !slices.ContainsFunc(t.Classes, func(c Class) bool { return c.Label == label }) {
		t.Classes = append(t.Classes, Class{label, line})
	}
}

func (t *Table) notef(format string, args ...any) {
	t.Notes = append(t.Notes, fmt.Sprintf(format, args...))
}
