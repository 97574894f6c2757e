package textfile

import (
	"bufio"
	"compress/bzip2"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"regexp"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"
)

// These limits stop a small compressed file from filling the memory.
const (
	// A file may unpack to freeBytes, plus maxRatio times its packed size. Most data sets shrink twentyfold at
	// most, but a table of zeros and ones may shrink a thousandfold.
	freeBytes = 256 << 20
	maxRatio  = 200
	// A Rereadable is checked as a whole as soon as it has unpacked to suspectBytes, plus maxRatio times the
	// packed bytes read so far.
	suspectBytes = 1 << 20
	// maxWindowBytes bounds the history that a decompressor keeps. The zstd program has the same default.
	maxWindowBytes = 128 << 20
)

var errWindow = fmt.Errorf("its compression needs a window of over %d MiB, which is the limit; decompress it first",
	maxWindowBytes>>20)

// The first bytes of each kind of file.
const (
	magicGzip          = "\x1f\x8b"
	magicXZ            = "\xfd7zXZ\x00"
	magicZstd          = "\x28\xb5\x2f\xfd"
	magicZstdSkippable = "\x50\x2a\x4d\x18" // a frame of metadata, which may come first
	magicZip           = "PK\x03\x04"       // also .xlsx and .ods
	magicXLS           = "\xd0\xcf\x11\xe0"
)

// magicBzip2 includes the marker of the first block, or of an empty stream, because text may start with "BZh" too.
var magicBzip2 = regexp.MustCompile(`^BZh[1-9](1AY&SY|\x17rE8P)`)

// Rereadable is a file that can be read again from its start. If it unpacks beyond the limit, Lines finds that out
// early, before its caller has stored much of it.
type Rereadable struct {
	io.Reader
	// Again returns a new reader at the start of the file.
	Again func() io.Reader
}

// unpack returns the decompressed content of a file, or the plain content if it is not compressed.
// The caller must call done, even after an error.
func unpack(file io.Reader) (text io.Reader, done func(), err error) {
	r := bufio.NewReaderSize(file, bufferBytes)
	peeked, _ := r.Peek(10) // any error comes again with the first read
	head := string(peeked)

	u := &unpacker{packed: countingReader{Reader: r}}
	if file, ok := file.(Rereadable); ok {
		u.again = file.Again
	}
	done = func() {}

	switch {
	case strings.HasPrefix(head, magicGzip):
		u.format = "gzip"
		u.text, err = gzip.NewReader(&u.packed)

	case magicBzip2.MatchString(head):
		u.format = "bzip2"
		u.text = bzip2.NewReader(&u.packed)

	case strings.HasPrefix(head, magicXZ):
		if start, _ := r.Peek(64); xzWindow(start) > maxWindowBytes {
			return nil, done, errWindow
		}
		u.format = "xz"
		u.text, err = xz.NewReader(bufio.NewReader(&u.packed))

	case strings.HasPrefix(head, magicZstd), strings.HasPrefix(head, magicZstdSkippable):
		u.format = "zstd"
		var decoder *zstd.Decoder
		decoder, err = zstd.NewReader(&u.packed,
			zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindowBytes))
		if err == nil {
			u.text, done = decoder, decoder.Close
		}

	case strings.HasPrefix(head, magicZip), strings.HasPrefix(head, magicXLS):
		return nil, done, errors.New("the file is a zip archive or a spreadsheet; unpack it, or save it as CSV")

	default:
		return r, done, nil
	}
	return u, done, u.explain(err)
}

// xzWindow returns the dictionary size that the first block of an xz file asks for. The xz package would allocate
// that at once. It returns 0 if the start is damaged, which the xz package then reports.
func xzWindow(start []byte) int64 {
	const (
		flagsOffset = 13         // after the stream's header, and the byte that gives the block header's size
		lzma2Filter = "\x21\x01" // the filter's id, and the length of its one property
	)
	if len(start) <= flagsOffset {
		return 0
	}

	// The top two flags say which of the block's two optional sizes come next. Skip those.
	rest := start[flagsOffset+1:]
	for range bits.OnesCount8(start[flagsOffset] >> 6) {
		_, n := binary.Uvarint(rest)
		rest = rest[max(0, n):]
	}

	if len(rest) < 3 || string(rest[:2]) != lzma2Filter {
		return 0
	}
	size, _ := lzma.DecodeDictCap(rest[2])
	return size
}

// countingReader counts the bytes that are read through it.
type countingReader struct {
	io.Reader
	bytes int64
}

func (c *countingReader) Read(b []byte) (int, error) {
	n, err := c.Reader.Read(b)
	c.bytes += int64(n)
	return n, err
}

// unpacker reads from a decompressor. It enforces the limit on size, and explains errors.
type unpacker struct {
	format    string           // such as "gzip"
	packed    countingReader   // the decompressor's input
	text      io.Reader        // the decompressor
	textBytes int64            // how much has been read from text
	again     func() io.Reader // nil if the whole file has been checked, or cannot be read again
}

func (u *unpacker) Read(b []byte) (int, error) {
	n, err := u.text.Read(b)
	u.textBytes += int64(n)

	excess := u.textBytes - maxRatio*u.packed.bytes
	if excess > freeBytes {
		return 0, fmt.Errorf("it unpacks to over %d MiB and %d times its size, which is the limit; "+
			"if it is real data, decompress it first", freeBytes>>20, maxRatio)
	}
	if excess > suspectBytes && u.again != nil {
		if err := u.checkWholeFile(); err != nil {
			return 0, err
		}
	}

	if err == io.EOF {
		return n, err
	}
	return n, u.explain(err)
}

// checkWholeFile unpacks the file separately, keeping none of it, to see whether it stays within the limit.
func (u *unpacker) checkWholeFile() error {
	file := u.again()
	u.again = nil

	text, done, err := unpack(file)
	defer done()
	if err != nil {
		return err
	}
	_, err = io.Copy(io.Discard, text)
	return err
}

// explain turns a decompressor's error into advice for the user.
func (u *unpacker) explain(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded):
		return errWindow
	}
	return fmt.Errorf("its %s compression is damaged or cut short (%w); fetch the file again", u.format, err)
}
