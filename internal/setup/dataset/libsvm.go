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

const libsvmShape = `a LIBSVM row looks like "1 3:0.5 7:2"`

// readLIBSVM reads rows of the form "label [qid:N] index:value ... [# comment]".
func readLIBSVM(t *Table, r io.Reader, options Options) error {
	err := textfile.Lines(t.Name, r, func(number int, line []byte) error {
		line, _, _ = bytes.Cut(line, []byte("#"))
		line = textfile.PlainSpaces(line)
		word, rest := nextWord(line)
		if len(word) == 0 {
			return nil
		}
		label, err := parseLabel(word, rest)
		if err != nil && options.Unlabelled && bytes.Contains(word, []byte(":")) {
			label, rest = math.NaN(), line
		} else if err != nil {
			return err
		}
		row := len(t.Labels)
		if t.addLabel(label, number); !options.Keep(row) {
			return nil
		}
		if err := t.parseFeatures(rest, number); err != nil {
			return err
		}
		t.kept.endRow(label)
		return nil
	})
	if err == nil && len(t.Labels) == 0 {
		return fmt.Errorf("%s: the file has no rows; %s", t.Name, libsvmShape)
	}
	return err
}

// nextWord takes control characters as spaces, so that tabs and a DOS end-of-file mark pass.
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

func parseLabel(word, rest []byte) (float64, error) {
	label, err := parseNumber(word)
	switch {
	case err == nil:
		return label, nil
	case bytes.Contains(word, []byte(":")):
		return 0, fmt.Errorf("the row starts with %s and has no label; %s", textfile.Quote(string(word)), libsvmShape)
	case bytes.ContainsAny(word, ",;") && !bytes.Contains(rest, []byte(":")):
		return 0, fmt.Errorf("this looks like CSV, among rows in LIBSVM format; %s", libsvmShape)
	case bytes.Contains(word, []byte(",")):
		return 0, fmt.Errorf("%s is several labels, as in a multilabel file, or has a decimal comma; a row needs one label, written with a point", textfile.Quote(string(word)))
	}
	return 0, fmt.Errorf("the label %w; %s", err, libsvmShape)
}

func (t *Table) parseFeatures(text []byte, line int) error {
	set := &t.kept
	start, sorted := len(set.index), true
	for word, rest := nextWord(text); len(word) > 0; word, rest = nextWord(rest) {
		index, digits := parseDigits(word)
		switch {
		case digits == 0 && bytes.HasPrefix(word, []byte("qid:")):
			continue
		case digits == 0 || digits == len(word) || word[digits] != ':':
			return fmt.Errorf("%s is not index:value; %s", textfile.Quote(string(word)), libsvmShape)
		case index >= job.MaxDim:
			return fmt.Errorf("feature index %s is above the limit of %d", textfile.Quote(string(word[:digits])), job.MaxDim-1)
		}
		value, err := parseNumber(word[digits+1:])
		if err != nil {
			return fmt.Errorf("feature %d: %w", index, err)
		}
		sorted = sorted && (len(set.index) == start || int32(index) > set.index[len(set.index)-1])
		set.add(int32(index), value)
	}
	row := sparseRow{set.index[start:], set.values[start:]}
	if !sorted {
		sort.Sort(row)
		for k := 1; k < row.Len(); k++ {
			if row.index[k] == row.index[k-1] {
				return fmt.Errorf("feature %d appears twice in the row", row.index[k])
			}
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

// parseDigits reads the digits that start a word. The number saturates at 1e15.
func parseDigits(word []byte) (n, digits int) {
	for ; digits < len(word) && word[digits]-'0' <= 9; digits++ {
		n = min(10*n+int(word[digits]-'0'), 1e15)
	}
	return n, digits
}

func parseNumber(word []byte) (float64, error) {
	if n, digits := parseDigits(word); digits == len(word) && digits > 0 && n < 1e15 {
		return float64(n), nil
	}
	x, err := strconv.ParseFloat(string(word), 64)
	switch {
	case err != nil && !errors.Is(err, strconv.ErrRange), math.IsNaN(x):
		return 0, fmt.Errorf("%s is not a number such as -1.5", textfile.Quote(string(word)))
	case math.Abs(x) > maxValue:
		return 0, fmt.Errorf("%s is beyond the limit of %g", textfile.Quote(string(word)), maxValue)
	}
	return x, nil
}

// sparseRow sorts a row by column.
type sparseRow struct {
	index  []int32
	values []float64
}

func (r sparseRow) Len() int           { return len(r.index) }
func (r sparseRow) Less(a, b int) bool { return r.index[a] < r.index[b] }
func (r sparseRow) Swap(a, b int) {
	r.index[a], r.index[b] = r.index[b], r.index[a]
	r.values[a], r.values[b] = r.values[b], r.values[a]
}
