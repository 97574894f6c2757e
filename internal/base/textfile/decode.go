package textfile

import (
	"bufio"
	"errors"
	"io"
	"strings"

	"golang.org/x/text/encoding/unicode"
)

// Byte-order marks, with which a file may declare its encoding.
const (
	markUTF8    = "\ufeff"
	markUTF16LE = "\xff\xfe"
	markUTF16BE = "\xfe\xff"
	markUTF32LE = "\xff\xfe\x00\x00"
	markUTF32BE = "\x00\x00\xfe\xff"
)

// decode looks at the first bytes of a file, and converts it to UTF-8 if it is UTF-16. It returns an error for a file
// that is not text. Any other file passes through unchanged.
func decode(r *bufio.Reader) (io.Reader, error) {
	const headBytes = 512
	peeked, err := r.Peek(headBytes)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	head := string(peeked)

	switch {
	case strings.HasPrefix(head, markUTF32LE), strings.HasPrefix(head, markUTF32BE):
		return nil, errors.New("the file is in UTF-32; save it as UTF-8")
	case strings.HasPrefix(head, markUTF16LE), startsAsUTF16(head, unicode.LittleEndian):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Reader(r), nil
	case strings.HasPrefix(head, markUTF16BE), startsAsUTF16(head, unicode.BigEndian):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Reader(r), nil
	case isTar(head):
		return nil, errors.New("the file is a tar archive; unpack it, and name a file in it")
	case strings.Count(head, "\x00") > len(head)/32: // text has few zero bytes, if any
		return nil, errors.New("the file is not text")
	}
	return r, nil
}

// startsAsUTF16 reports whether a file starts with two Latin characters in UTF-16. Each has a high byte of zero.
func startsAsUTF16(head string, order unicode.Endianness) bool {
	if len(head) < 4 {
		return false
	}
	low, high := 0, 1
	if order == unicode.BigEndian {
		low, high = 1, 0
	}
	isLatin := func(char string) bool { return char[low] != 0 && char[high] == 0 }
	return isLatin(head[0:2]) && isLatin(head[2:4])
}

// isTar reports whether a file starts with the header of a tar archive.
func isTar(head string) bool {
	const magicOffset = 257
	return len(head) > magicOffset && strings.Contains(head[magicOffset:], "ustar") && strings.Contains(head, "\x00")
}
