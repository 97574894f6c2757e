// Package state saves and restores a type's fields exactly, from one list of them, so that the
// two directions cannot disagree.
package state

import (
	"encoding"
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/cocops/cocops/internal/base/vec"
)

// Value is anything that saves and restores itself. If it is also an io.WriterTo, that must write
// the same bytes, and is used instead of AppendBinary.
type Value interface {
	encoding.BinaryAppender
	encoding.BinaryUnmarshaler
}

// Format heads a list of fields. Restoring refuses another name or a newer version.
type Format struct {
	Name    string
	Version int
}

// Check refuses a stored version that this build cannot read.
func (f Format) Check(version int) error {
	switch {
	case version > f.Version:
		return fmt.Errorf("%s format %d is newer than this build reads (%d); use a newer cocops", f.Name, version, f.Version)
	case version < 1:
		return fmt.Errorf("%s has no format version", f.Name)
	}
	return nil
}

// Fields lists what to save, in order. An element is a Format, *int, *bool, *float64, a Value,
// a []float64 or []int whose length is fixed, or a *[]float64 or *[]int whose length is not.
// Numbers are stored as little-endian 64-bit words, and a sequence follows its length.
//
// A failed restore may have overwritten some of the fields.
type Fields []any

var errShort = errors.New("saved state is cut short")

// UnmarshalBinary restores the fields from all of data.
func (f Fields) UnmarshalBinary(data []byte) error {
	r := reader{data: data}
	for _, field := range f {
		if r.read(field); r.err != nil {
			return r.err
		}
	}
	if len(r.data) > 0 {
		return fmt.Errorf("saved state has %d bytes too many", len(r.data))
	}
	return nil
}

// reader keeps its first error and returns zeros after it.
type reader struct {
	data []byte
	err  error
}

func (r *reader) read(field any) {
	switch v := field.(type) {
	case Format:
		name, version := r.bytes(), int(r.word())
		if string(name) != v.Name {
			r.fail(fmt.Errorf("the data is not a saved %s", v.Name))
		}
		r.fail(v.Check(version))
	case *int:
		*v = int(r.word())
	case *bool:
		*v = r.word() != 0
	case *float64:
		*v = math.Float64frombits(r.word())
	case []float64:
		r.expect(len(v))
		r.floats(v)
	case *[]float64:
		*v = make([]float64, r.length(8))
		r.floats(*v)
	case []int:
		r.expect(len(v))
		r.ints(v)
	case *[]int:
		*v = make([]int, r.length(8))
		r.ints(*v)
	case encoding.BinaryUnmarshaler:
		if data := r.bytes(); r.err == nil {
			r.fail(v.UnmarshalBinary(data))
		}
	default:
		r.fail(fmt.Errorf("cannot restore a %T", field))
	}
}

func (r *reader) fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

func (r *reader) word() uint64 {
	if len(r.data) < 8 {
		r.fail(errShort)
	}
	if r.err != nil {
		return 0
	}
	w := binary.LittleEndian.Uint64(r.data)
	r.data = r.data[8:]
	return w
}

// length reads the length of a sequence, and checks that the data holds that many elements.
func (r *reader) length(elementBytes int) int {
	n := r.word()
	if n > uint64(len(r.data)/elementBytes) {
		r.fail(errShort)
		return 0
	}
	return int(n)
}

func (r *reader) expect(want int) {
	if n := r.length(8); n != want {
		r.fail(fmt.Errorf("saved state has a vector of %d numbers where %d belong", n, want))
	}
}

func (r *reader) bytes() []byte {
	n := r.length(1)
	b := r.data[:n]
	r.data = r.data[n:]
	return b
}

func (r *reader) floats(v []float64) {
	if r.err != nil {
		return
	}
	if raw, ok := vec.Bytes(v); ok {
		r.data = r.data[copy(raw, r.data):]
		return
	}
	for i := range v {
		v[i] = math.Float64frombits(r.word())
	}
}

func (r *reader) ints(v []int) {
	for i := range v {
		v[i] = int(r.word())
	}
}
