package table

import (
	"bytes"
	"fmt"
	"strconv"
	"unicode/utf8"
)

// This file cuts a line of ARFF into values.

// arffValue is one value of a line, without its quotes or padding.
type arffValue struct {
	text   []byte
	quoted bool
}

// isMissing reports whether a value is a bare ?, or nothing at all between two commas.
func (v arffValue) isMissing() bool {
	return !v.quoted && (len(v.text) == 0 || string(v.text) == "?")
}

// valueEnds says which characters end a value that has no quotes.
type valueEnds bool

const (
	endsAtComma valueEnds = false // a comma, a tab, a brace or a comment
	endsAtSpace valueEnds = true  // a space too, as in Weka
)

func (e valueEnds) includes(c byte) bool {
	switch c {
	case ',', '\t', '{', '}', '%':
		return true
	}
	return c == ' ' && e == endsAtSpace
}

// cutValues appends to values all those in text, up to a brace, a comment or the end. It returns the rest.
func cutValues(values []arffValue, text []byte, ends valueEnds) ([]arffValue, []byte, error) {
	afterComma := false
	for {
		text = skipBlanks(text)
		if atLineEnd(text) || text[0] == '{' || text[0] == '}' {
			if afterComma {
				values = append(values, arffValue{})
			}
			return values, text, nil
		}
		if len(values) > maxColumns {
			return nil, nil, fmt.Errorf("the line has over %d values, which is the limit", maxColumns)
		}

		value, rest, err := cutValue(text, ends)
		if err != nil {
			return nil, nil, err
		}
		values = append(values, value)
		text, afterComma = bytes.CutPrefix(skipBlanks(rest), []byte(","))
	}
}

// cutValue cuts the value from the very start of text.
func cutValue(text []byte, ends valueEnds) (value arffValue, rest []byte, err error) {
	if startsWith(text, '\'') || startsWith(text, '"') {
		return cutQuoted(text)
	}

	end := 0
	for end < len(text) && !ends.includes(text[end]) {
		end++
	}
	return arffValue{text: bytes.TrimSpace(text[:end])}, text[end:], nil
}

// cutQuoted cuts a value from text, which starts with the value's opening quote.
func cutQuoted(text []byte) (value arffValue, rest []byte, err error) {
	end := 1
	for end < len(text) && text[end] != text[0] {
		if text[end] == '\\' {
			end++
		}
		end++
	}
	if end >= len(text) {
		return value, nil, fmt.Errorf("the quote that opens %s is not closed on this line; "+
			`inside quotes, write a backslash as \\ and a line break as \n`, quote(text))
	}

	rest = text[end+1:]
	if len(rest) > 0 && !endsAtSpace.includes(rest[0]) {
		return value, nil, fmt.Errorf("%s goes on after its closing quote; "+
			"put a comma between values, and a backslash before a quote inside a value", quote(text))
	}
	return arffValue{text: bytes.TrimSpace(unescape(text[1:end])), quoted: true}, rest, nil
}

// unescape replaces the backslash escapes in a quoted value. A line break becomes a space, as it does in CSV.
func unescape(text []byte) []byte {
	var plain []byte
	for {
		before, after, found := bytes.Cut(text, []byte(`\`))
		if !found && plain == nil {
			return text
		}
		plain = append(plain, before...)
		if len(after) == 0 {
			return plain
		}

		// Go's escapes include Java's, such as \t, \u00e9 and \351. Any other character stands for itself.
		const longestEscape = len(`\u00e9`)
		escape := `\` + string(after[:min(len(after), longestEscape-1)])
		char, _, tail, err := strconv.UnquoteChar(escape, 0)
		switch {
		case err != nil:
			plain = append(plain, after[0])
			tail = escape[2:]
		case char == '\n' || char == '\r':
			plain = append(plain, ' ')
		default:
			plain = utf8.AppendRune(plain, char)
		}
		text = after[len(escape)-1-len(tail):]
	}
}

func skipBlanks(text []byte) []byte {
	for len(text) > 0 && (text[0] == ' ' || text[0] == '\t') {
		text = text[1:]
	}
	return text
}

// atLineEnd reports whether text is empty, or is a comment.
func atLineEnd(text []byte) bool { return len(text) == 0 || text[0] == '%' }

func startsWith(text []byte, c byte) bool { return len(text) > 0 && text[0] == c }
