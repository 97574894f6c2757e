package table

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
)

// CheckEncoding refuses a name that is not that of a code page.
func CheckEncoding(name string) error {
	// UTF-16 is found from the content, and cannot be cut into lines before it is decoded.
	page, err := htmlindex.Get(name)
	if canonical, _ := htmlindex.Name(page); err != nil || strings.HasPrefix(canonical, "utf-16") {
		return fmt.Errorf("%q is not a known code page; some are windows-1252, windows-1251, gbk, shift_jis and euc-kr, and UTF-16 needs no flag", name)
	}
	return nil
}

// showsUTF8 reports whether a sample is all UTF-8, and not merely ASCII.
func showsUTF8(sample []Line) (shows bool) {
	for _, line := range sample {
		if !utf8.ValidString(line.Text) {
			return false
		}
		shows = shows || utf8.RuneCountInString(line.Text) < len(line.Text)
	}
	return shows
}

// decode turns a line into UTF-8. If no code page was named, it keeps each run of high bytes that is
// UTF-8, so that a word reads the same on every line, and takes the others as Windows-1252. Western
// text has its accents singly or in pairs, and other scripts have longer runs.
func (s *splitter) decode(line []byte) (text []byte) {
	if s.decoder != nil {
		text, err := s.decoder.Bytes(line)
		s.record.Garbled = s.record.Garbled || err != nil || bytes.ContainsRune(text, utf8.RuneError)
		return text
	}
	s.record.Guessed = true
	for len(line) > 0 {
		end := 1
		for end < len(line) && (line[end] < utf8.RuneSelf) == (line[0] < utf8.RuneSelf) {
			end++
		}
		run := line[:end]
		if line = line[end:]; utf8.Valid(run) {
			text = append(text, run...)
			continue
		}
		for _, b := range run {
			r := charmap.Windows1252.DecodeByte(b)
			s.record.Garbled = s.record.Garbled || len(run) > 2 || r == utf8.RuneError
			text = utf8.AppendRune(text, r)
		}
	}
	return text
}
