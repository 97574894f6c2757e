package table

import (
	"bytes"
	"slices"
	"strings"
)

// readSingleQuoted appends a cell in single quotes to s.text, and returns the rest of the line. If the line does not
// start with such a cell, it appends nothing and returns the whole line.
//
// A single quote is also an apostrophe. So it opens a cell only if another closes it on the same line, and it closes
// a cell only just before a separator or the end of the line. That leaves 'tis, '90s and 'O'Brien' their apostrophes.
func (s *splitter) readSingleQuoted(line []byte) (rest []byte) {
	if !bytes.HasPrefix(line, []byte("'")) {
		return line
	}

	start := len(s.text)
	for i := 1; i < len(line); i++ {
		c, after := line[i], line[i+1:]
		escapesQuote := (c == '\'' || c == '\\') && bytes.HasPrefix(after, []byte("'"))
		switch {
		case escapesQuote && (c == '\'' || !s.atCellEnd(after[1:])):
			s.text = append(s.text, '\'')
			i++
		case c == '\'' && s.atCellEnd(after):
			return after
		case c == '\'' && i > 1 && s.separator != ' ' && s.isSeparator(line[i-1]):
			// This quote opens a later cell, so the first was an apostrophe.
			s.text = s.text[:start]
			return line
		default:
			s.text = append(s.text, c)
		}
	}
	s.text = s.text[:start]
	return line
}

// atCellEnd reports whether only padding comes before the next separator, or the end of the line.
// Some exports pad with zero bytes.
func (s *splitter) atCellEnd(rest []byte) bool {
	for _, c := range rest {
		if s.isSeparator(c) {
			return true
		}
		if !s.isPadding(c) && c != 0 {
			return false
		}
	}
	return true
}

// quotesAreApostrophes reports whether the rows of a sample are more even if single quotes are ordinary characters.
func quotesAreApostrophes(sample []Line, d Dialect) bool {
	if !sampleContains(sample, "'") {
		return false
	}

	evenness := func(singleQuotes bool) float64 {
		d.SingleQuotes = singleQuotes
		rows, _ := splitSample(sample, d) // Sniff reports any error
		_, fraction := commonWidth(rows)
		return fraction
	}
	return evenness(false) > evenness(true)
}

func sampleContains(sample []Line, text string) bool {
	return slices.ContainsFunc(sample, func(line Line) bool { return strings.Contains(line.Text, text) })
}

// TrimSingleQuotes returns text without the single quotes around it, if it has them.
func TrimSingleQuotes(text string) string {
	if len(text) >= 2 && text[0] == '\'' && text[len(text)-1] == '\'' {
		return text[1 : len(text)-1]
	}
	return text
}
