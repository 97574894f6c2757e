package table

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"

	"github.com/cocops/cocops/internal/base/textfile"
)

const (
	// maxColumns is the most in a table.
	maxColumns = 1 << 20
	// maxQuotedLines is how many a quoted cell may run over before its quote counts as never closed.
	maxQuotedLines = 100
)

// Record is a row's cells, without quotes or padding. They are valid until the next one is read.
type Record struct {
	Line  int
	Cells [][]byte
	// Guessed says that the row was not UTF-8, and was read as Windows-1252. Garbled says that it
	// does not look like that either.
	Guessed, Garbled bool
}

// Rows calls each for every row of data, with a cell for each column.
func Rows(name string, r io.Reader, d Dialect, each func(*Record) error) error {
	s, err := newSplitter(d)
	if err != nil {
		return err
	}
	err = textfile.Lines(name, r, func(number int, line []byte) error {
		if number < d.FirstLine {
			return nil
		}
		record, err := s.add(number, line)
		if record == nil {
			return err
		}
		cells := record.Cells
		for len(cells) > d.Columns && len(cells[len(cells)-1]) == 0 {
			cells = cells[:len(cells)-1]
		}
		switch {
		case len(cells) == d.Columns:
			record.Cells = cells
			return each(record)
		case isComment(string(cells[0])):
			return nil
		}
		return fmt.Errorf("the table has %d columns, with a %s between them, and this row has %d; mend the row, or name another --separator", d.Columns, d.Separator, len(cells))
	})
	if err == nil && s.quoted {
		return fmt.Errorf("%s:%d: a quote opens here and is never closed", name, s.record.Line)
	}
	return err
}

// splitter cuts lines into cells. Unlike encoding/csv it allows padding around quotes, and runs of spaces.
type splitter struct {
	separator byte
	decoder   *encoding.Decoder // nil unless a code page was named
	decodeAll bool              // even lines that would pass for UTF-8

	record Record
	text   []byte // of the cells, end to end
	ends   []int
	quoted bool // the last line ended within quotes
}

func newSplitter(d Dialect) (*splitter, error) {
	s := &splitter{separator: Separators[d.Separator]}
	if d.Encoding == "" {
		return s, nil
	}
	page, err := htmlindex.Get(d.Encoding)
	if err != nil {
		return nil, CheckEncoding(d.Encoding)
	}
	s.decoder, s.decodeAll = page.NewDecoder(), !d.UTF8
	return s, nil
}

// add takes a line, and returns the record that it ends, unless that is empty.
func (s *splitter) add(number int, line []byte) (*Record, error) {
	if !s.quoted {
		s.record, s.text, s.ends = Record{Line: number, Cells: s.record.Cells[:0]}, s.text[:0], s.ends[:0]
	} else if s.text = append(s.text, ' '); number-s.record.Line > maxQuotedLines || len(s.text) > textfile.MaxLineBytes {
		return nil, fmt.Errorf("the quote that opens on line %d is never closed", s.record.Line)
	}
	if s.decodeAll || !utf8.Valid(line) {
		line = s.decode(line)
	}
	if line = bytes.TrimRight(textfile.PlainSpaces(line), "\x1a"); s.separator == ' ' && !s.quoted {
		line = bytes.TrimSpace(line)
	}
	for more := true; more; {
		if line, more = s.cell(line); s.quoted {
			return nil, nil
		}
		if s.ends = append(s.ends, len(s.text)); len(s.ends) > maxColumns {
			return nil, fmt.Errorf("the row has over %d cells, which is the limit; use the LIBSVM format for data so wide", maxColumns)
		}
	}
	start := 0
	for _, end := range s.ends {
		s.record.Cells, start = append(s.record.Cells, bytes.TrimSpace(s.text[start:end])), end
	}
	if !slices.ContainsFunc(s.record.Cells, func(cell []byte) bool { return len(cell) > 0 }) {
		return nil, nil
	}
	return &s.record, nil
}

// cell moves one from a line to the text, and returns what follows its separator, if it has one.
func (s *splitter) cell(line []byte) (rest []byte, more bool) {
	if !s.quoted {
		for len(line) > 0 && (line[0] == ' ' || line[0] == '\t' && s.separator != '\t') {
			line = line[1:]
		}
		if s.quoted = len(line) > 0 && line[0] == '"'; s.quoted {
			line = line[1:]
		}
	}
	for s.quoted {
		inside, after, closed := bytes.Cut(line, []byte{'"'})
		if s.text, line = append(s.text, inside...), after; !closed {
			return nil, false
		}
		if s.quoted = len(line) > 0 && line[0] == '"'; s.quoted {
			s.text, line = append(s.text, '"'), line[1:]
		}
	}
	end := 0
	for end < len(line) && line[end] != s.separator && (s.separator != ' ' || line[end] != '\t') {
		end++
	}
	s.text = append(s.text, line[:end]...)
	return line[min(end+1, len(line)):], end < len(line)
}
