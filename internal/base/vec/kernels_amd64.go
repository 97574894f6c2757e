package vec

import "golang.org/x/sys/cpu"

var hasAVX2 = cpu.X86.HasAVX2

//go:noescape
func dotAVX2(a, b []float64) float64

//go:noescape
func squaredDistanceAVX2(a, b []float64) float64

//go:noescape
func addScaledAVX2(dst []float64, alpha float64, x []float64)

//go:noescape
func withinAVX2(a []float64, limit float64) bool

//go:noescape
func shiftedDistancesAVX2(ax, bx, ag, bg []float64, slope float64) (dx, dv float64)

//go:noescape
func addShiftedDifferenceAVX2(dst []float64, alpha float64, ax, bx, ag, bg []float64, slope float64)
