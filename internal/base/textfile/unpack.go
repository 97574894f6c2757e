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

const (
	// Text may unpack to freeBytes, and beyond that to maxRatio times its packed size. Most data sets
	// shrink twentyfold at most, but a table of indicators may shrink a thousandfold.
	freeBytes, maxRatio = 256 << 20, 200
	// doubtBytes takes the place of freeBytes in deciding when to measure the whole of a Rereadable.
	doubtBytes = 1 << 20
	// maxWindowBytes is what zstd itself unpacks without being asked twice.
	maxWindowBytes = 128 << 20
)

var bzip2Start = regexp.MustCompile(`^BZh[1-9](1AY&SY|\x17rE8P)`)

// Rereadable is a file that can be opened again at its start. If it unpacks beyond the limit, Lines
// finds that out early, before its caller has stored much of it.
type Rereadable struct {
	io.Reader
	Again func() io.Reader
}

// unpack finds a compression by the first bytes. The caller must call done.
func unpack(file io.Reader) (_ io.Reader, done func(), err error) {
	r := bufio.NewReaderSize(file, 64<<10)
	peeked, _ := r.Peek(10) // an error comes again with the first read
	u, done := &unpacker{packed: counter{Reader: r}}, func() {}
	if file, ok := file.(Rereadable); ok {
		u.again = file.Again
	}
	switch head := string(peeked); {
	case strings.HasPrefix(head, "\x1f\x8b"):
		u.name = "gzip"
		u.text, err = gzip.NewReader(&u.packed)
	case bzip2Start.MatchString(head):
		u.name, u.text = "bzip2", bzip2.NewReader(&u.packed)
	case strings.HasPrefix(head, "\xfd7zXZ\x00"):
		if start, _ := r.Peek(64); xzWindow(start) > maxWindowBytes {
			return nil, done, errWindow
		}
		u.name = "xz"
		u.text, err = xz.NewReader(bufio.NewReader(&u.packed))
	case strings.HasPrefix(head, "\x28\xb5\x2f\xfd"), strings.HasPrefix(head, "\x50\x2a\x4d\x18"):
		var d *zstd.Decoder
		if d, err = zstd.NewReader(&u.packed, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindowBytes)); err == nil {
			u.text, done = d, d.Close
		}
		u.name = "zstd"
	case strings.HasPrefix(head, "PK\x03\x04"), strings.HasPrefix(head, "\xd0\xcf\x11\xe0"):
		return nil, done, errors.New("the file is a zip archive or a spreadsheet; unpack it, or save it as CSV")
	default:
		return r, done, nil
	}
	return u, done, u.explain(err)
}

var errWindow = fmt.Errorf("its compression needs a window of over %d MiB, which is the limit; decompress it first", maxWindowBytes>>20)

// xzWindow returns the dictionary size that a file's first block asks for, which the xz package
// would allocate at once. It is 0 if the start is damaged, which that package then reports.
func xzWindow(start []byte) int64 {
	const flagsAt, lzma2 = 13, "\x21\x01" // after the stream's header and the block header's size
	if len(start) <= flagsAt {
		return 0
	}
	filters := start[flagsAt+1:]
	for range bits.OnesCount8(start[flagsAt] >> 6) { // the block's sizes are optional
		_, n := binary.Uvarint(filters)
		filters = filters[max(0, n):]
	}
	if len(filters) < 3 || string(filters[:2]) != lzma2 {
		return 0
	}
	size, _ := lzma.DecodeDictCap(filters[2])
	return size
}

type counter struct {
	io.Reader
	bytes int64
}

func (c *counter) Read(b []byte) (int, error) {
	n, err := c.Reader.Read(b)
	c.bytes += int64(n)
	return n, err
}

type unpacker struct {
	name   string
	packed counter
	text   io.Reader
	bytes  int64
	again  func() io.Reader // nil if the whole has been measured, or cannot be
}

func (u *unpacker) Read(b []byte) (int, error) {
	n, err := u.text.Read(b)
	if u.bytes += int64(n); u.bytes > freeBytes+maxRatio*u.packed.bytes {
		return 0, fmt.Errorf("it unpacks to over %d MiB and %d times its size, which is the limit; if it is real data, decompress it first", freeBytes>>20, maxRatio)
	}
	if u.again != nil && u.bytes > doubtBytes+maxRatio*u.packed.bytes {
		if err := u.measure(); err != nil {
			return 0, err
		}
	}
	if err == io.EOF {
		return n, err
	}
	return n, u.explain(err)
}

// measure unpacks the whole file once more, and keeps none of it.
func (u *unpacker) measure() error {
	text, done, err := unpack(u.again())
	defer done()
	if u.again = nil; err == nil {
		_, err = io.Copy(io.Discard, text)
	}
	return err
}

func (u *unpacker) explain(err error) error {
	if errors.Is(err, zstd.ErrWindowSizeExceeded) || errors.Is(err, zstd.ErrDecoderSizeExceeded) {
		return errWindow
	} else if err != nil {
		return fmt.Errorf("its %s compression is damaged or cut short (%w); fetch the file again", u.name, err)
	}
	return nil
}
