package dataset

import (
	"fmt"
	"math"
	"slices"

	"github.com/cocops/cocops/internal/setup/job"
)

// maxDenseEntries is the most values in a standardized set, which then takes about 3 GiB. Centring makes a sparse
// set dense.
const maxDenseEntries = 1 << 28

// Standardize sets the layout's Centre and Scale to the mean and the population standard deviation of each feature.
// A constant feature gets the scale 1. The rows do not change until Conform.
func (t *Table) Standardize(layout *job.Layout) {
	set := &t.kept
	n := float64(set.Rows())

	means := make([]float64, layout.Features)
	for k, index := range set.index {
		means[int(index)-layout.IndexBase] += set.values[k]
	}
	for j := range means {
		means[j] /= n
	}

	// Sum the squared deviations of the values that are not zero. Zeros are added afterwards, so that the result
	// has the same bits whether a file writes its zeros or leaves them out.
	squares := make([]float64, layout.Features)
	nonzeros := make([]float64, layout.Features)
	for k, index := range set.index {
		j, x := int(index)-layout.IndexBase, set.values[k]
		if x != 0 {
			squares[j] += float64((x - means[j]) * (x - means[j]))
			nonzeros[j]++
		}
	}

	scale := squares // each sum is replaced by its feature's scale
	for j, mean := range means {
		zeroSquares := float64((n - nonzeros[j]) * mean * mean)
		scale[j] = math.Sqrt((squares[j] + zeroSquares) / n)
		if scale[j] <= 1e-10*math.Abs(mean) { // constant, apart from rounding
			scale[j] = 1
		}
	}
	layout.Centre, layout.Scale = means, scale
}

// standardized returns a dense copy of a set, with every feature centred and scaled. An intercept stays 1.
func standardized(set *Set, layout *job.Layout) (*Set, error) {
	if set.Rows()*layout.Features > maxDenseEntries {
		return nil, fmt.Errorf("--standardize would fill in all %d rows of %d features, and the limit is %d values; "+
			"scale the file itself", set.Rows(), layout.Features, maxDenseEntries)
	}

	intercept := layout.Features // its column, if there is one
	row := make([]float64, layout.Features+1)
	dense := newSet(set.Rows(), set.Rows()*len(row))
	for i, label := range set.Labels {
		clear(row)
		set.AddRow(row, 1, i)

		for j, centre := range layout.Centre {
			dense.add(int32(j), (row[j]-centre)/layout.Scale[j])
		}
		if row[intercept] != 0 {
			dense.add(int32(intercept), 1)
		}
		dense.endRow(label)
	}
	return dense, nil
}

// Extent shows how much the features differ in size, where a feature's size is its largest magnitude in any row.
// It returns the least and the greatest size, ignoring the intercept and features that are always zero.
func (s *Set) Extent(features int) (least, greatest float64) {
	sizes := make([]float64, features+1) // with room for an intercept
	for k, j := range s.index {
		sizes[j] = max(sizes[j], math.Abs(s.values[k]))
	}

	sizes = slices.DeleteFunc(sizes[:features], func(size float64) bool { return size == 0 })
	if len(sizes) == 0 {
		return 0, 0
	}
	return slices.Min(sizes), slices.Max(sizes)
}
