// Package dataset reads and generates rows of data, and splits them into shards.
package dataset

import "github.com/cocops/cocops/internal/base/vec"

// Set is labelled rows, stored as compressed sparse rows.
type Set struct {
	Labels []float64

	ends   []int // where each row ends in index and values
	index  []int32
	values []float64
}

// Rows returns the number of rows.
func (s *Set) Rows() int { return len(s.Labels) }

// Entries returns the number of stored values.
func (s *Set) Entries() int { return len(s.values) }

// Row returns a row's columns, in rising order, and their values.
func (s *Set) Row(i int) (index []int32, values []float64) {
	start := 0
	if i > 0 {
		start = s.ends[i-1]
	}
	return s.index[start:s.ends[i]], s.values[start:s.ends[i]]
}

// Dot returns the product of row i with x.
func (s *Set) Dot(i int, x []float64) (sum float64) {
	index, values := s.Row(i)
	values = values[:len(index)]
	for k, j := range index {
		sum += float64(values[k] * x[j])
	}
	return sum
}

// AddRow adds alpha times row i to dst.
func (s *Set) AddRow(dst []float64, alpha float64, i int) {
	index, values := s.Row(i)
	values = values[:len(index)]
	for k, j := range index {
		dst[j] += float64(alpha * values[k])
	}
}

// add appends a value to the row being built.
func (s *Set) add(column int32, value float64) {
	s.index, s.values = append(s.index, column), append(s.values, value)
}

// endRow closes the row being built.
func (s *Set) endRow(label float64) {
	s.Labels, s.ends = append(s.Labels, label), append(s.ends, len(s.index))
}

func newSet(rows, entries int) *Set {
	return &Set{Labels: make([]float64, 0, rows), ends: make([]int, 0, rows), index: make([]int32, 0, entries), values: make([]float64, 0, entries)}
}

// Split copies the rows into a set for each shard, given each row's shard. Rows keep their order.
// A shard with no rows is nil.
func (s *Set) Split(owners []int32, shards int) []*Set {
	rows, entries := make([]int, shards), make([]int, shards)
	for i, shard := range owners {
		index, _ := s.Row(i)
		rows[shard]++
		entries[shard] += len(index)
	}
	parts := make([]*Set, shards)
	for i, shard := range owners {
		if parts[shard] == nil {
			parts[shard] = newSet(rows[shard], entries[shard])
		}
		part := parts[shard]
		index, values := s.Row(i)
		part.index, part.values = append(part.index, index...), append(part.values, values...)
		part.endRow(s.Labels[i])
	}
	return parts
}

// SquaredNorm returns that of row i.
func (s *Set) SquaredNorm(i int) float64 {
	_, values := s.Row(i)
	return vec.Dot(values, values)
}
