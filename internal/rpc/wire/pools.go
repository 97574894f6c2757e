package wire

import (
	"sync"

	"google.golang.org/grpc/mem"
)

var vectors sync.Pool // of *[]float64

// Vector returns a vector of length n, reusing released memory if it can. The vector is not zeroed.
func Vector(n int) []float64 {
	if n >= minPooled {
		v, ok := vectors.Get().(*[]float64)
		if ok && n <= cap(*v) && cap(*v) <= 2*n { // a much larger vector would waste memory
			return (*v)[:n]
		}
	}
	return make([]float64, n)
}

// Release offers a vector for reuse. Nobody may read or write it afterwards.
func Release(v []float64) {
	if cap(v) >= minPooled {
		vectors.Put(&v)
	}
}

// frameBytes is the most data in an HTTP/2 frame, as gRPC sets it.
const frameBytes = 16 << 10

// frames is gRPC's buffer pool. Unlike the default it does not clear a full frame's buffer, which
// is about to be filled from the network.
var frames mem.BufferPool = new(framePool)

// framePool keeps buffers of one full frame, and leaves other sizes to gRPC's default pool.
type framePool struct{ full sync.Pool }

func (p *framePool) Get(n int) *[]byte {
	if n <= frameBytes/4 || n > frameBytes { // the default pool has sizes of 4 and 16 KiB
		return mem.DefaultBufferPool().Get(n)
	}
	b, ok := p.full.Get().(*[]byte)
	if !ok {
		b = new(make([]byte, frameBytes))
	}
	*b = (*b)[:n]
	return b
}

func (p *framePool) Put(b *[]byte) {
	if cap(*b) == frameBytes {
		p.full.Put(b)
	} else {
		mem.DefaultBufferPool().Put(b)
	}
}
