package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/cocops/cocops/internal/base/textfile"
)

// This file reads the header of an ARFF file (Weka's attribute-relation file format), which declares the columns:
//
//	@relation plants
//	@attribute height numeric
//	@attribute kind {tall,short}
//	@data

// attributeKind is the declared type of a column.
type attributeKind int

const (
	numericAttribute attributeKind = iota // numeric, real or integer
	nominalAttribute                      // one of a list of values
	stringAttribute
	dateAttribute
)

// attribute is the declaration of one column.
type attribute struct {
	name string
	kind attributeKind
	line int

	// For a nominal attribute only.
	declared map[string]bool
	first    arffValue // the first declared value, which a sparse row may omit
}

// arffStart matches the first line of an ARFF file that is not a comment. It does not match a row of CSV headings
// such as "@relation,x".
var arffStart = regexp.MustCompile(`(?i)^@(relation|attribute)($|\s+[^\s,;|]|['"])`)

// arffDeclaration matches a line that declares an attribute of a common type. It shows a file to be ARFF even below
// lines that are not.
var arffDeclaration = regexp.MustCompile(`(?i)^@attribute\s.*(\s(numeric|real|integer)|\{.*\})$`)

// errStopReading ends a pass over a file early.
var errStopReading = errors.New("enough has been read")

// IsARFF reports whether a file starts as ARFF does, below any number of comments. It reports false for a file that
// cannot be read.
func IsARFF(r io.Reader) bool {
	const maxStrayLines = 40

	found, strayLines := false, 0
	_ = textfile.Lines("", r, func(_ int, line []byte) error { // the next pass reports any error
		line = bytes.TrimSpace(textfile.PlainSpaces(line))
		if len(line) == 0 || line[0] == '%' || line[0] == '#' {
			return nil
		}

		found = strayLines == 0 && arffStart.Match(line) || arffDeclaration.Match(line)
		strayLines++
		if found || strayLines > maxStrayLines {
			return errStopReading
		}
		return nil
	})
	return found
}

// SniffARFF reads the header of an ARFF file, and returns its dialect. Of the options, only Encoding applies.
func SniffARFF(name string, newPass func() io.Reader, options Options) (Dialect, error) {
	d := Dialect{ARFF: true, Separator: "comma", Encoding: options.Encoding}
	if d.Encoding != "" {
		sample, err := Sample(name, newPass())
		if err != nil {
			return d, err
		}
		d.UTF8 = showsUTF8(sample)
	}

	reader, err := newARFFReader(d)
	if err != nil {
		return d, err
	}
	err = textfile.Lines(name, newPass(), func(number int, line []byte) error {
		line = reader.clean(number, line)
		switch {
		case len(line) == 0:
			return nil
		case !reader.inData:
			return reader.addHeaderLine(number, line)
		}
		d.FirstLine = number
		return errStopReading
	})
	switch {
	case err == nil && !reader.inData:
		return d, fmt.Errorf("%s: the file has no @data line, which ARFF needs above its rows", name)
	case err == nil:
		return d, fmt.Errorf("%s: the file has no rows below its @data line", name)
	case !errors.Is(err, errStopReading):
		return d, err
	}

	d.Columns = len(reader.attributes)
	for _, a := range reader.attributes {
		d.Headings = append(d.Headings, a.name)
		d.nominal = append(d.nominal, a.kind == nominalAttribute)
	}
	return d, nil
}

// Nominal reports whether the file declares that column i holds categories. Only an ARFF file can.
func (d *Dialect) Nominal(i int) bool { return i < len(d.nominal) && d.nominal[i] }

// addHeaderLine reads a line of the header that is not blank or a comment.
func (r *arffReader) addHeaderLine(number int, line []byte) error {
	end := bytes.IndexAny(line, " \t'\"%")
	if end < 0 {
		end = len(line)
	}
	keyword, rest := strings.ToLower(string(line[:end])), skipBlanks(line[end:])

	switch {
	case keyword == "@relation" || line[0] == '#':
		return nil
	case keyword == "@attribute":
		return r.addAttribute(number, rest)
	case keyword == "@data" && len(r.attributes) == 0:
		return errors.New("no @attribute line comes before @data; ARFF needs one for each column")
	case keyword == "@data" && !atLineEnd(rest):
		return fmt.Errorf("%s follows @data; start the rows on the next line", quote(rest))
	case keyword == "@data":
		r.inData = true
		return nil
	case len(r.attributes) == 0 && line[0] != '@':
		return fmt.Errorf("%s is not part of an ARFF header; start a comment with %%, "+
			"or name another --format if the file is not ARFF", quote(line))
	}
	return fmt.Errorf("%s is not @relation, @attribute or @data; "+
		"start a comment with %%, and put a @data line above the rows", quote(line))
}

// addAttribute reads what follows the keyword @attribute: a name and a type.
func (r *arffReader) addAttribute(number int, text []byte) error {
	if len(r.attributes) == maxColumns {
		return fmt.Errorf("the file has over %d attributes, which is the limit; "+
			"use the LIBSVM format for data so wide", maxColumns)
	}
	name, rest, err := cutValue(text, endsAtSpace)
	if err != nil {
		return err
	}

	a := attribute{name: string(name.text), line: number}
	if err := a.parseType(skipBlanks(rest)); err != nil {
		return fmt.Errorf("attribute %s: %w", quote(name.text), err)
	}
	r.attributes = append(r.attributes, a)
	return nil
}

// parseType reads the end of an attribute's line, from its type on.
func (a *attribute) parseType(text []byte) error {
	if startsWith(text, '{') {
		return a.parseNominal(text[1:])
	}

	word, rest, err := cutValue(text, endsAtSpace)
	if err != nil {
		return err
	}
	typeName, _, _ := strings.Cut(string(word.text), "[") // a range may follow, as in real[0,1]
	switch strings.ToLower(typeName) {
	case "numeric", "real", "integer":
		a.kind = numericAttribute
	case "string":
		a.kind = stringAttribute
	case "date":
		a.kind = dateAttribute
	case "relational":
		return errors.New("relational attributes, which hold several rows in one cell, are not supported; " +
			"flatten the file to one value in each cell")
	case "":
		return errors.New("it has no type; add numeric, string, date or a list such as {yes,no}")
	default:
		return fmt.Errorf("its type %s is not numeric, real, integer, string, date or a list such as {yes,no}; "+
			"a name with spaces in it needs quotes", quote(word.text))
	}
	return checkNoWeight(rest, "attribute")
}

// parseNominal reads a list of values, from just after its opening brace.
func (a *attribute) parseNominal(text []byte) error {
	// In a list with commas, a space belongs to its value.
	ends := endsAtSpace
	if list, _, _ := bytes.Cut(text, []byte("}")); bytes.ContainsRune(list, ',') {
		ends = endsAtComma
	}
	values, rest, err := cutValues(nil, text, ends)
	if err != nil {
		return err
	}
	if !startsWith(rest, '}') {
		return errors.New("its list of values has no closing } on this line; " +
			"keep the list on one line, and put quotes around a value with % or { in it")
	}

	a.kind = nominalAttribute
	a.declared = map[string]bool{}
	for i, v := range values {
		if i == 0 {
			a.first = arffValue{bytes.Clone(v.text), v.quoted}
		}
		a.declared[string(v.text)] = true
	}
	return checkNoWeight(rest[1:], "attribute")
}

// checkNoWeight returns an error if text starts with a weight in braces. The owner is "row" or "attribute".
func checkNoWeight(text []byte, owner string) error {
	text = bytes.TrimLeft(text, " \t,")
	if !startsWith(text, '{') {
		return nil
	}
	return fmt.Errorf("%s is an ARFF %s weight, and weights are not supported; remove them", quote(text), owner)
}

// quote quotes a piece of a file for a message.
func quote(text []byte) string { return textfile.Quote(string(text)) }
