package coco

// matrix is a dense matrix, stored row by row. It keeps its memory from one solve to the next.
type matrix struct {
	data    []float64
	columns int
}

// reset gives the matrix a new shape, and fills it with zeros.
func (a *matrix) reset(rows, columns int) {
	a.data = zeros(a.data, rows*columns)
	a.columns = columns
}

// row returns row i, which shares the matrix's memory.
func (a *matrix) row(i int) []float64 { return a.data[i*a.columns : (i+1)*a.columns] }

// zeros returns n zeros. It reuses the memory of buffer if that has room.
func zeros(buffer []float64, n int) []float64 { return append(buffer[:0], make([]float64, n)...) }

// subtract sets dst to a − b.
func subtract(dst, a, b []float64) {
	for i := range dst {
		dst[i] = a[i] - b[i]
	}
}
