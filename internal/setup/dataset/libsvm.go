package dataset

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"sort"
	"strconv"

	"github.com/cocops/cocops/internal/base/textfile"
	"github.com/cocops/cocops/internal/setup/job"
)

const libsvmHint = `a LIBSVM row looks like "1 3:0.5 7:2"`

// readLIBSVM fills t from rows of the form "label [qid:N] index:value ... [# comment]".
func readLIBSVM(t *Table, r io.Reader, options Options) error {
	err := textfile.Lines(t.Name, r, func(number int, line []byte) error {
		return t.addLIBSVMLine(number, line, &options)
	})
	if err == nil && len(t.Labels) == 0 {
		return fmt.Errorf("%s: the file has no rows; %s", t.Name, libsvmHint)
	}
	return err
}

// addLIBSVMLine adds the row on one line, if the line is not blank or a comment.
func (t *Table) addLIBSVMLine(number int, line []byte, options *Options) error {
	line, _, _ = bytes.Cut(line, []byte("#"))
	line = textfile.PlainSpaces(line)
	word, features := nextWord(line)
	if len(word) == 0 {
		return nil
	}

	label, err := parseLabel(word, features)
	if err != nil {
		startsWithFeature := bytes.Contains(word, []byte(":"))
		if !options.Unlabelled || !startsWithFeature {
			return err
		}
		label, features = math.NaN(), line
	}

	if err := t.reserveRow(len(features)/4 + 1); err != nil { // the shortest pair is like " 1:1"
		return err
	}
	row := len(t.Labels)
	t.addLabel(label, number)
	if !options.Keep(row) {
		return nil
	}

	if err := t.parseFeatures(features, number); err != nil {
		return err
	}
	t.kept.endRow(label)
	return nil
}

// nextWord cuts the first word from text. Control characters count as spaces, which allows tabs and a DOS
// end-of-file mark.
func nextWord(text []byte) (word, rest []byte) {
	isSpace := func(c byte) bool { return c <= ' ' && c != 0 }
	start := 0
	for start < len(text) && isSpace(text[start]) {
		start++
	}
	end := start
	for end < len(text) && !isSpace(text[end]) {
		end++
	}
	return text[start:end], text[end:]
}

// parseLabel parses the first word of a row. It uses the rest of the row only to explain an error.
func parseLabel(word, rest []byte) (float64, error) {
	label, err := parseNumber(word)
	switch {
	case err == nil:
		return label, nil
	case bytes.Contains(word, []byte(":")):
		return 0, fmt.Errorf("the row starts with %s and has no label; %s", quote(word), libsvmHint)
	case bytes.ContainsAny(word, ",;") && !bytes.Contains(rest, []byte(":")):
		return 0, fmt.Errorf("this looks like CSV, among rows in LIBSVM format; %s", libsvmHint)
	case bytes.Contains(word, []byte(",")):
		return 0, fmt.Errorf("%s is several labels, as in a multilabel file, or has a decimal comma; "+
			"a row needs one label, written with a point", quote(word))
	}
	return 0, fmt.Errorf("the label %w; %s", err, libsvmHint)
}

// parseFeatures adds the index:value pairs in text to the row being built, in order of index.
func (t *Table) parseFeatures(text []byte, line int) error {
	set := &t.kept
	start := len(set.index)
	sorted, previous := true, -1
	for word, rest := nextWord(text); len(word) > 0; word, rest = nextWord(rest) {
		index, digits := parseDigits(word)
		switch {
		case digits == 0 && bytes.HasPrefix(word, []byte("qid:")): // a query id, which only ranking uses
			continue
		case digits == 0 || digits == len(word) || word[digits] != ':':
			return fmt.Errorf("%s is not index:value; %s", quote(word), libsvmHint)
		case index >= job.MaxDim:
			return fmt.Errorf("feature index %s is above the limit of %d", quote(word[:digits]), job.MaxDim-1)
		}

		value, err := parseNumber(word[digits+1:])
		if err != nil {
			return fmt.Errorf("feature %d: %w", index, err)
		}
		set.add(int32(index), value)
		sorted = sorted && index > previous
		previous = index
	}

	row := sparseRow{set.index[start:], set.values[start:]}
	if !sorted {
		if err := row.sort(); err != nil {
			return err
		}
	}

	if row.Len() > 0 {
		t.Highest = max(t.Highest, int(row.index[row.Len()-1]))
		if row.index[0] == 0 && t.ZeroLine == 0 {
			t.ZeroLine = line
		}
	}
	return nil
}

// digitsLimit is where parseDigits saturates. Every whole number below it is exact as a float64.
const digitsLimit = 1e15

// parseDigits returns the number that the digits at the start of a word spell, and how many digits there are.
func parseDigits(word []byte) (n, digits int) {
	for digits < len(word) {
		digit := word[digits] - '0' // bytes below '0' wrap around to large values
		if digit > 9 {
			break
		}
		n = min(10*n+int(digit), digitsLimit)
		digits++
	}
	return n, digits
}

// parseNumber parses a label or a value.
func parseNumber(word []byte) (float64, error) {
	// Small whole numbers are common, and much faster to parse by hand.
	n, digits := parseDigits(word)
	if digits > 0 && digits == len(word) && n < digitsLimit {
		return float64(n), nil
	}

	x, err := strconv.ParseFloat(string(word), 64)
	malformed := err != nil && !errors.Is(err, strconv.ErrRange)
	switch {
	case malformed || math.IsNaN(x):
		return 0, fmt.Errorf("%s is not a number such as -1.5", quote(word))
	case math.Abs(x) > maxValue:
		return 0, errTooLarge(word)
	}
	return x, nil
}

// sparseRow is a row's columns and their values. It implements sort.Interface.
type sparseRow struct {
	index  []int32
	values []float64
}

// sort puts the row in order of column, and returns an error if a column appears twice.
func (r sparseRow) sort() error {
	sort.Sort(r)
	for k := 1; k < r.Len(); k++ {
		if r.index[k] == r.index[k-1] {
			return fmt.Errorf("feature %d appears twice in the row", r.index[k])
		}
	}
	return nil
}

func (r sparseRow) Len() int           { return len(r.index) }
func (r sparseRow) Less(a, b int) bool { return r.index[a] < r.index[b] }
func (r sparseRow) Swap(a, b int) {
	r.index[a], r.index[b] = r.index[b], r.index[a]
	r.values[a], r.values[b] = r.values[b], r.values[a]
}
