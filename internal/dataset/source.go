package dataset

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/cocops/cocops/internal/textfile"
)

const (
	// maxValue bounds values and labels, so that no loss or gradient can overflow before the
	// engine has seen that a run diverges.
	maxValue = 1e30
	// MaxClasses is the most distinct labels that are listed as classes.
	MaxClasses = 100
)

// Table is a source as it was read, before its columns and labels are given their meaning.
type Table struct {
	Name   string
	SHA256 string
	// Labels has every row's label, whether the row was kept or not.
	Labels []float64
	// Classes lists the distinct labels as they first appear. It stops at MaxClasses + 1.
	Classes []Class
	// Highest is the largest feature index in the kept rows, or -1.
	Highest int
	// ZeroLine is the first line that has feature index 0, or 0 if none does.
	ZeroLine int

	kept Set
}

// Class is a label, and the line where it first appears.
type Class struct {
	Label float64
	Line  int
}

// Options say how to read a source.
type Options struct {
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

// Read reads a LIBSVM file or runs a generator.
func Read(source string, options Options) (*Table, error) {
	if options.Keep == nil {
		options.Keep = func(int) bool { return true }
	}
	table := &Table{Name: source, Highest: -1}
	hash := sha256.New()
	if IsSynthetic(source) {
		g, err := parseGenerator(source)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", source, err)
		}
		fmt.Fprintln(hash, g.kind, g.rows, g.features, g.nonzeros, g.seed, g.noise, g.classes, g.support)
		g.generate(table, options)
	} else if err := readFile(table, hash, options); err != nil {
		return nil, err
	}
	table.SHA256 = hex.EncodeToString(hash.Sum(nil))
	return table, nil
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

func readFile(table *Table, hash io.Writer, options Options) error {
	if options.Open == nil {
		options.Open = openAny
	}
	f, err := options.Open(table.Name)
	if err != nil {
		return err
	}
	defer f.Close()
	return readLIBSVM(table, io.TeeReader(f, hash), options.Keep)
}

func (t *Table) addLabel(label float64, line int) {
	t.Labels = append(t.Labels, label)
	if len(t.Classes) <= MaxClasses && !slices.ContainsFunc(t.Classes, func(c Class) bool { return c.Label == label }) {
		t.Classes = append(t.Classes, Class{label, line})
	}
}
