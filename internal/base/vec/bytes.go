package vec

import (
	"encoding/binary"
	"unsafe"
)

// Bytes returns a vector's memory as little-endian bytes, without copying it. It returns false on a big-endian
// machine, where the caller must convert each number instead.
func Bytes(a []float64) ([]byte, bool) {
	littleEndian := binary.NativeEndian.Uint16([]byte{1, 0}) == 1
	if !littleEndian {
		return nil, false
	}
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(a))), 8*len(a)), true
}
