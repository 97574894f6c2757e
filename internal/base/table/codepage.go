package table

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
)

// CheckEncoding returns an error unless name is a known code page.
func CheckEncoding(name string) error {
	page, err := htmlindex.Get(name)
	canonical, _ := htmlindex.Name(page)

	// Code pages are decoded line by line. UTF-16 must be decoded before it is cut into lines, so package
	// textfile detects it instead.
	if err != nil || strings.HasPrefix(canonical, "utf-16") {
		return fmt.Errorf("%q is not a known code page; some are windows-1252, windows-1251, gbk, shift_jis "+
			"and euc-kr, and UTF-16 needs no flag", name)
	}
	return nil
}

// showsUTF8 reports whether a sample is valid UTF-8 and has at least one character beyond ASCII.
func showsUTF8(sample []Line) bool {
	beyondASCII := false
	for _, line := range sample {
		if !utf8.ValidString(line.Text) {
			return false
		}
		if utf8.RuneCountInString(line.Text) < len(line.Text) {
			beyondASCII = true
		}
	}
	return beyondASCII
}

// decode converts a line to UTF-8, and notes on the current record how well that went.
func (s *splitter) decode(line []byte) []byte {
	if s.decoder == nil {
		text, garbled := guessWindows1252(line)
		s.record.Guessed = true
		s.record.Garbled = s.record.Garbled || garbled
		return text
	}

	text, err := s.decoder.Bytes(line)
	if err != nil || bytes.ContainsRune(text, utf8.RuneError) {
		s.record.Garbled = true
	}
	return text
}

// guessWindows1252 converts a line of unknown encoding to UTF-8, and reports whether the guess looks wrong.
//
// It works on runs of non-ASCII bytes. A run that is valid UTF-8 is kept, so that a word reads the same on every
// line. Any other run is read as Windows-1252.
func guessWindows1252(line []byte) (text []byte, garbled bool) {
	// Western text has its accented letters singly or in pairs. Other scripts have longer runs.
	const maxWesternRun = 2

	for len(line) > 0 {
		run := leadingRun(line)
		line = line[len(run):]
		if utf8.Valid(run) {
			text = append(text, run...)
			continue
		}

		for _, b := range run {
			r := charmap.Windows1252.DecodeByte(b)
			if len(run) > maxWesternRun || r == utf8.RuneError {
				garbled = true
			}
			text = utf8.AppendRune(text, r)
		}
	}
	return text, garbled
}

// leadingRun returns the longest prefix of line whose bytes are all ASCII, or all not ASCII.
func leadingRun(line []byte) []byte {
	isASCII := func(b byte) bool { return b < utf8.RuneSelf }
	end := 1
	for end < len(line) && isASCII(line[end]) == isASCII(line[0]) {
		end++
	}
	return line[:end]
}
