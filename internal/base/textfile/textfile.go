// Package textfile is the one place where users' text is decoded and cut into lines.
package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	utf "golang.org/x/text/encoding/unicode"
)

// MaxLineBytes leaves room for a dense row of two million features.
const MaxLineBytes = 64 << 20

// Open opens a file for reading, with an error that a user can act on.
func Open(path string) (*os.File, error) {
	f, err := os.Open(path)
	if err != nil {
		var cause *fs.PathError
		if errors.As(err, &cause) {
			err = cause.Err
		}
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if info, err := f.Stat(); err == nil && info.IsDir() {
		return nil, errors.Join(fmt.Errorf("%s: this is a folder; name a file in it", path), f.Close())
	}
	return f, nil
}

// Lines calls each for every line of r, numbered from 1, as UTF-8 and without its end. The text may be
// compressed with gzip, bzip2, xz or zstd. It may be UTF-8 or UTF-16, with or without a byte-order
// mark, and lines may end in LF, CRLF or CR.
// A line is valid only during the call. Errors come back as "name:line: cause".
func Lines(name string, r io.Reader, each func(number int, line []byte) error) error {
	text, done, err := unpack(r)
	defer done()
	if err == nil {
		text, err = decode(bufio.NewReaderSize(text, 64<<10))
	}
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	scanner := bufio.NewScanner(text)
	scanner.Buffer(make([]byte, 64<<10), MaxLineBytes)
	scanner.Split(new(splitter).split)
	number := 1
	for ; scanner.Scan() && scanner.Err() == nil; number++ { // after an error, the last line is cut short
		// Files that were joined end to end keep their marks.
		if err := each(number, bytes.TrimPrefix(scanner.Bytes(), []byte("\ufeff"))); err != nil {
			return fmt.Errorf("%s:%d: %w", name, number, err)
		}
	}
	if err := scanner.Err(); errors.Is(err, bufio.ErrTooLong) {
		return fmt.Errorf("%s:%d: the line is longer than %d MiB, which is the limit", name, number, MaxLineBytes>>20)
	} else if err != nil {
		return fmt.Errorf("%s:%d: %w", name, number, err)
	}
	return nil
}

func decode(r *bufio.Reader) (io.Reader, error) {
	peeked, err := r.Peek(512)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	head := string(peeked)
	switch {
	case strings.HasPrefix(head, "\xff\xfe\x00\x00"), strings.HasPrefix(head, "\x00\x00\xfe\xff"):
		return nil, errors.New("the file is in UTF-32; save it as UTF-8")
	case strings.HasPrefix(head, "\xff\xfe"), len(head) >= 4 && head[0] != 0 && head[1] == 0 && head[2] != 0 && head[3] == 0:
		return utf.UTF16(utf.LittleEndian, utf.UseBOM).NewDecoder().Reader(r), nil
	case strings.HasPrefix(head, "\xfe\xff"), len(head) >= 4 && head[0] == 0 && head[1] != 0 && head[2] == 0 && head[3] != 0:
		return utf.UTF16(utf.BigEndian, utf.UseBOM).NewDecoder().Reader(r), nil
	case strings.Contains(head[min(len(head), 257):], "ustar") && strings.Contains(head, "\x00"):
		return nil, errors.New("the file is a tar archive; unpack it, and name a file in it")
	case strings.Count(head, "\x00") > len(head)/32:
		return nil, errors.New("the file is not text")
	}
	return r, nil
}

// splitter finds line ends.
type splitter struct {
	searched int  // bytes of the present line that hold no line end
	afterCR  bool // the last line ended in CR, so an LF that follows belongs to it
}

func (s *splitter) split(data []byte, atEOF bool) (advance int, line []byte, err error) {
	start := 0
	if s.afterCR && len(data) > 0 && data[0] == '\n' {
		start = 1
	}
	for i := max(start, s.searched); i < len(data); i++ {
		if c := data[i]; c == '\n' || c == '\r' {
			s.searched, s.afterCR = 0, c == '\r'
			return i + 1, data[start:i], nil
		}
	}
	if s.searched = len(data); atEOF && len(data) > start {
		s.searched = 0
		return len(data), data[start:], nil
	}
	return 0, nil, nil
}

// PlainSpaces undoes what word processors and web pages do to spaces and minus signs.
func PlainSpaces(line []byte) []byte {
	var all byte
	for _, c := range line {
		all |= c
	}
	if all < 0x80 || !utf8.Valid(line) {
		return line
	}
	return bytes.Map(func(r rune) rune {
		switch {
		case r > 0x7f && unicode.IsSpace(r):
			return ' '
		case r == '−':
			return '-'
		}
		return r
	}, line)
}

// Quote quotes a piece of a file for a message, cut to a readable length.
func Quote(text string) string {
	if len(text) > 40 {
		text = strings.ToValidUTF8(text[:40], "") + "…"
	}
	return strconv.Quote(text)
}
