package state

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math"

	"github.com/cocops/cocops/internal/base/vec"
)

// Append appends what something writes to b. It measures that first: growing a large buffer bit by
// bit would touch several times its size in fresh memory.
func Append(b []byte, from io.WriterTo) ([]byte, error) {
	size, err := from.WriteTo(io.Discard)
	if err != nil {
		return nil, err
	}
	if need := len(b) + int(size); cap(b) < need {
		b = append(make([]byte, 0, need), b...)
	}
	buffer := bytes.NewBuffer(b)
	_, err = from.WriteTo(buffer)
	return buffer.Bytes(), err
}

// AppendBinary appends the fields to b.
func (f Fields) AppendBinary(b []byte) ([]byte, error) { return Append(b, f) }

// WriteTo writes the fields. It copies no vector, so a state can be measured or hashed in place.
func (f Fields) WriteTo(to io.Writer) (int64, error) {
	w := writer{to: to}
	for _, field := range f {
		w.write(field)
	}
	w.flush()
	return w.written, w.err
}

// writer gathers small fields, and keeps its first error.
type writer struct {
	to      io.Writer
	pending []byte
	written int64
	err     error
}

func (w *writer) write(field any) {
	switch v := field.(type) {
	case Format:
		w.int(len(v.Name))
		w.pending = append(w.pending, v.Name...)
		w.int(v.Version)
	case *int:
		w.int(*v)
	case *bool:
		if *v {
			w.int(1)
		} else {
			w.int(0)
		}
	case *float64:
		w.word(math.Float64bits(*v))
	case []float64:
		w.floats(v)
	case *[]float64:
		w.floats(*v)
	case []int:
		w.ints(v)
	case *[]int:
		w.ints(*v)
	case io.WriterTo:
		size, err := v.WriteTo(io.Discard)
		w.int(int(size))
		if w.flush(); err == nil && w.err == nil && w.to != io.Discard {
			size, err = v.WriteTo(w.to)
		}
		w.count(size, err)
	case Value:
		data, err := v.AppendBinary(nil)
		w.int(len(data))
		w.raw(data)
		w.count(0, err)
	default:
		w.count(0, fmt.Errorf("cannot save a %T", field))
	}
}

func (w *writer) word(word uint64) { w.pending = binary.LittleEndian.AppendUint64(w.pending, word) }

func (w *writer) int(n int) { w.word(uint64(n)) }

func (w *writer) ints(v []int) {
	w.int(len(v))
	for _, n := range v {
		w.int(n)
	}
}

func (w *writer) floats(v []float64) {
	w.int(len(v))
	if raw, ok := vec.Bytes(v); ok {
		w.raw(raw)
		return
	}
	for _, x := range v {
		w.word(math.Float64bits(x))
	}
}

// raw writes a megabyte at a time, since neither a copy nor a hash can be interrupted.
func (w *writer) raw(data []byte) {
	w.flush()
	for ; len(data) > 0 && w.err == nil; data = data[min(len(data), 1<<20):] {
		n, err := w.to.Write(data[:min(len(data), 1<<20)])
		w.count(int64(n), err)
	}
}

func (w *writer) flush() {
	if len(w.pending) > 0 && w.err == nil {
		n, err := w.to.Write(w.pending)
		w.count(int64(n), err)
	}
	w.pending = w.pending[:0]
}

func (w *writer) count(n int64, err error) {
	if w.written += n; w.err == nil {
		w.err = err
	}
}
