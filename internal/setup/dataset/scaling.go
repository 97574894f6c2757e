package dataset

import (
	"fmt"
	"math"
	"slices"

	"github.com/cocops/cocops/internal/setup/job"
)

// maxDenseEntries bounds a set that centring has filled in: about 3 GiB.
const maxDenseEntries = 1 << 28

// Standardize sets a layout's centre and scale to the mean and the population's standard deviation
// of each feature of a table. One that is constant keeps the scale 1.
func (t *Table) Standardize(layout *job.Layout) {
	set, n := &t.kept, float64(t.kept.Rows())
	centre, scale, counts := make([]float64, layout.Features), make([]float64, layout.Features), make([]float64, layout.Features)
	for k, j := range set.index {
		centre[int(j)-layout.IndexBase] += set.values[k]
	}
	for j := range centre {
		centre[j] /= n
	}
	// Zeros are counted apart, so that it changes no bit whether a file spells them out.
	for k, j := range set.index {
		if j, x := int(j)-layout.IndexBase, set.values[k]; x != 0 {
			scale[j], counts[j] = scale[j]+float64((x-centre[j])*(x-centre[j])), counts[j]+1
		}
	}
	for j, mean := range centre {
		if scale[j] = math.Sqrt((scale[j] + float64((n-counts[j])*mean*mean)) / n); scale[j] <= 1e-10*math.Abs(mean) {
			scale[j] = 1
		}
	}
	layout.Centre, layout.Scale = centre, scale
}

// standardized returns a set's rows with every feature centred and scaled. What follows the
// features, such as an intercept, stays.
func standardized(set *Set, layout *job.Layout) (*Set, error) {
	if set.Rows()*layout.Features > maxDenseEntries {
		return nil, fmt.Errorf("--standardize would fill in all %d rows of %d features, and the limit is %d values; scale the file itself", set.Rows(), layout.Features, maxDenseEntries)
	}
	dense, row := newSet(set.Rows(), set.Rows()*(layout.Features+1)), make([]float64, layout.Features+1)
	for i, label := range set.Labels {
		clear(row)
		set.AddRow(row, 1, i)
		for j, centre := range layout.Centre {
			dense.add(int32(j), (row[j]-centre)/layout.Scale[j])
		}
		if row[layout.Features] != 0 {
			dense.add(int32(layout.Features), 1)
		}
		dense.endRow(label)
	}
	return dense, nil
}

// Extent returns the least and the greatest of the features' largest magnitudes, among those that are used.
func (s *Set) Extent(features int) (least, greatest float64) {
	largest := make([]float64, features+1)
	for k, j := range s.index {
		largest[j] = max(largest[j], math.Abs(s.values[k]))
	}
	if largest = slices.DeleteFunc(largest[:features], func(x float64) bool { return x == 0 }); len(largest) == 0 {
		return 0, 0
	}
	return slices.Min(largest), slices.Max(largest)
}
