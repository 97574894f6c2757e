package vec

import (
	"encoding/binary"
	"unsafe"
)

// Bytes returns a vector's own memory as little-endian float64, or false on a big-endian machine.
func Bytes(a []float64) ([]byte, bool) {
	if binary.NativeEndian.Uint16([]byte{1, 0}) != 1 {
		return nil, false
	}
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(a))), 8*len(a)), true
}
