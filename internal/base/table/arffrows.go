package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/cocops/cocops/internal/base/textfile"
)

// arffReader turns the lines of an ARFF file into records. It reuses its buffers from row to row.
type arffReader struct {
	// lines only decodes the lines. Its record is the row being read.
	lines      *splitter
	attributes []attribute
	inData     bool // whether the @data line has been read

	values []arffValue
	given  []bool // which attributes a sparse row has named
}

func newARFFReader(d Dialect) (*arffReader, error) {
	lines, err := newSplitter(d)
	return &arffReader{lines: lines}, err
}

// arffRows is Rows for an ARFF file. It reads the header again, since a stored Dialect lacks the declarations.
func arffRows(name string, file io.Reader, d Dialect, each func(*Record) error) error {
	r, err := newARFFReader(d)
	if err != nil {
		return err
	}

	var record Record
	return textfile.Lines(name, file, func(number int, line []byte) error {
		line = r.clean(number, line)
		switch {
		case len(line) == 0:
			return nil
		case !r.inData:
			return r.addHeaderLine(number, line)
		case len(r.attributes) != d.Columns:
			return errors.New("the file has changed since its header was first read")
		}

		if record.Cells == nil {
			record.Cells = make([][]byte, d.Columns)
			record.Absent = make([]bool, d.Columns)
		}
		record.Line = number
		record.Guessed, record.Garbled = r.lines.record.Guessed, r.lines.record.Garbled
		if err := r.readRow(&record, line); err != nil {
			return err
		}
		return each(&record)
	})
}

// clean returns a line in UTF-8 and without padding. The result is empty for a comment or a row of bare commas.
func (r *arffReader) clean(number int, line []byte) []byte {
	r.lines.startRecord(number)
	line = bytes.TrimSpace(r.lines.clean(line))
	if atLineEnd(bytes.TrimLeft(line, " \t,")) {
		return nil
	}
	return line
}

// readRow fills in a record's cells from a line below @data.
func (r *arffReader) readRow(record *Record, line []byte) error {
	switch {
	case line[0] == '{':
		return r.readSparseRow(record, line[1:])
	case line[0] == '@' && arffStart.Match(line):
		return fmt.Errorf("%s starts a second ARFF header, as if files were joined; keep only the first header",
			quote(line))
	}

	// Weka separates values by spaces too. Other programs leave the quotes off a value with a space in it.
	rest, err := r.splitRow(line, endsAtSpace)
	if err == nil && len(r.values) > len(r.attributes) && bytes.ContainsAny(line, ",\t") {
		rest, err = r.splitRow(line, endsAtComma)
	}
	switch {
	case err != nil:
		return err
	case !atLineEnd(rest) && len(r.values) == len(r.attributes) && rest[0] == '{':
		return checkNoWeight(rest, "row")
	case !atLineEnd(rest):
		return fmt.Errorf("the row has a brace at %s; put quotes around a value with a brace in it", quote(rest))
	case len(r.values) != len(r.attributes):
		return r.errRowWidth(line, rest)
	}

	for i, value := range r.values {
		if err := r.setCell(record, i, value); err != nil {
			return err
		}
	}
	return nil
}

// splitRow sets r.values to the values of a dense row, and returns what follows them.
func (r *arffReader) splitRow(line []byte, ends valueEnds) (rest []byte, err error) {
	r.values, rest, err = cutValues(r.values[:0], line, ends)

	// Drop what commas at the end of the row have added.
	for len(r.values) > len(r.attributes) {
		last := r.values[len(r.values)-1]
		if last.quoted || len(last.text) > 0 {
			break
		}
		r.values = r.values[:len(r.values)-1]
	}
	return rest, err
}

// errRowWidth returns the error for a row with too few or too many values. The comment is the end of its line.
func (r *arffReader) errRowWidth(line, comment []byte) error {
	advice := "put commas between the values, and write ? for a missing one"
	switch {
	case len(r.values) > len(r.attributes):
		advice = "write decimals with a point, and put quotes around a value with a comma or a space in it"
	case len(comment) > 0:
		advice = "% starts a comment, so put quotes around a value with % in it"
	}
	return fmt.Errorf("the header declares %d attributes, and the row %s has %d values; %s",
		len(r.attributes), quote(line), len(r.values), advice)
}

// readSparseRow fills in a record from a row such as {0 1.5, 3 yes}. The text starts after the opening brace.
func (r *arffReader) readSparseRow(record *Record, text []byte) error {
	if r.given == nil {
		r.given = make([]bool, len(r.attributes))
	}
	clear(r.given)

	for {
		text = bytes.TrimLeft(text, " \t,")
		if atLineEnd(text) {
			return errors.New("the sparse row has no closing } on this line; put quotes around a value with % in it")
		}
		if text[0] == '}' {
			break
		}

		var err error
		if text, err = r.readSparseCell(record, text); err != nil {
			return err
		}
	}

	for i, given := range r.given {
		if !given {
			record.Cells[i], record.Absent[i] = r.attributes[i].omitted()
		}
	}

	rest := bytes.TrimLeft(text[1:], " \t,")
	if !atLineEnd(rest) && rest[0] != '{' {
		return fmt.Errorf("%s follows the closing } of a sparse row; put every value inside the braces", quote(rest))
	}
	return checkNoWeight(rest, "row")
}

// readSparseCell reads an index and a value from the start of text, and returns the rest.
func (r *arffReader) readSparseCell(record *Record, text []byte) (rest []byte, err error) {
	index, rest, err := cutValue(text, endsAtSpace)
	if err != nil {
		return nil, err
	}
	value, rest, err := cutValue(skipBlanks(rest), endsAtSpace)
	if err != nil {
		return nil, err
	}

	i, err := strconv.Atoi(string(index.text))
	hasValue := value.quoted || len(value.text) > 0
	switch {
	case err != nil || !hasValue:
		return nil, fmt.Errorf(`%s does not start with an index and a value; a sparse row looks like `+
			`{0 1.5, 3 'new car'}`, quote(text))
	case i < 0 || i >= len(r.attributes):
		return nil, fmt.Errorf("the sparse row has the index %d, and the attributes count from 0 to %d",
			i, len(r.attributes)-1)
	case r.given[i]:
		return nil, fmt.Errorf("the sparse row has the index %d twice; keep one of its values", i)
	}
	r.given[i] = true
	return rest, r.setCell(record, i, value)
}

var zeroCell = []byte("0")

// omitted returns the cell that a sparse row means by leaving the attribute out. A string or a date has no zero, and
// so is missing.
func (a *attribute) omitted() (cell []byte, missing bool) {
	switch a.kind {
	case numericAttribute:
		return zeroCell, false
	case nominalAttribute:
		return a.first.text, a.first.isMissing()
	}
	return nil, true
}

// setCell checks a value against the declaration of attribute i, and puts it in the record.
func (r *arffReader) setCell(record *Record, i int, value arffValue) error {
	a := &r.attributes[i]
	missing := value.isMissing()
	if a.kind == numericAttribute || a.kind == dateAttribute {
		// No number or date is spelt like NaN or NA.
		missing = missing || !value.quoted && Missing(value.text)
	}
	record.Cells[i], record.Absent[i] = value.text, missing

	switch {
	case missing:
	case a.kind == nominalAttribute && !a.declared[string(value.text)]:
		return fmt.Errorf("column %d (%s): %s is not among the values that line %d declares; "+
			"add it there, or write a bare ? for a missing value",
			i+1, textfile.Quote(a.name), quote(value.text), a.line)
	case a.kind == numericAttribute:
		if _, form := Number(value.text, ""); form != Whole && form != Point {
			return fmt.Errorf("column %d (%s): %s is not a number such as -1.5, and line %d declares numbers; "+
				"fix the cell, write a bare ? for a missing value, or declare the attribute as string",
				i+1, textfile.Quote(a.name), quote(value.text), a.line)
		}
	}
	return nil
}
