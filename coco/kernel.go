package coco

import "github.com/cocops/cocops/internal/base/vec"

// These two loops are all that the reduced solver does in d.

// distances returns the squared distances between two entries in x and in v.
func distances(a, b *entry, slope float64) (dx, dv float64) {
	return vec.ShiftedDistances(vec.Shifted{X: a.x, G: a.g}, vec.Shifted{X: b.x, G: b.g}, slope)
}

// addDifference adds alpha·(v[a] − v[b]) to dst.
func addDifference(dst []float64, alpha float64, a, b *entry, slope float64) {
	if alpha != 0 {
		vec.AddShiftedDifference(dst, alpha, vec.Shifted{X: a.x, G: a.g}, vec.Shifted{X: b.x, G: b.g}, slope)
	}
}
