package coco

import (
	"github.com/cocops/cocops/internal/base/vec"
)

// These two functions are all the work of the reduced solver that grows with the dimension d. They
// compute v = g − slope·x as they go, so v is never stored.

// squaredDistances returns ‖x[a] − x[b]‖² and ‖v[a] − v[b]‖².
func squaredDistances(a, b *entry, slope float64) (dx, dv float64) {
	return vec.ShiftedDistances(vec.Shifted{X: a.x, G: a.g}, vec.Shifted{X: b.x, G: b.g}, slope)
}

// addDifference adds alpha·(v[a] − v[b]) to dst.
func addDifference(dst []float64, alpha float64, a, b *entry, slope float64) {
	if alpha != 0 {
		vec.AddShiftedDifference(dst, alpha, vec.Shifted{X: a.x, G: a.g}, vec.Shifted{X: b.x, G: b.g}, slope)
	}
}
