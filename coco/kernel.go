package coco

// These two loops are all that the reduced solver does in d. Both take differences before
// anything else: iterates lie close together, so products of the raw vectors would cancel.
// They follow the rules of package vec for the order of operations.

// distances returns the squared distances between two entries in x and in v.
func distances(a, b *entry, slope float64) (dx, dv float64) {
	n := len(a.x)
	ax, bx, ag, bg := a.x, b.x[:n], a.g[:n], b.g[:n]
	square := func(i int) (float64, float64) {
		x := ax[i] - bx[i]
		v := (ag[i] - bg[i]) - float64(slope*x)
		return float64(x * x), float64(v * v)
	}
	var x0, x1, x2, x3, v0, v1, v2, v3 float64
	i := 0
	for ; i+4 <= n; i += 4 {
		x, v := square(i)
		x0, v0 = x0+x, v0+v
		x, v = square(i + 1)
		x1, v1 = x1+x, v1+v
		x, v = square(i + 2)
		x2, v2 = x2+x, v2+v
		x, v = square(i + 3)
		x3, v3 = x3+x, v3+v
	}
	dx, dv = (x0+x1)+(x2+x3), (v0+v1)+(v2+v3)
	for ; i < n; i++ {
		x, v := square(i)
		dx, dv = dx+x, dv+v
	}
	return dx, dv
}

// addDifference adds alpha·(v[a] − v[b]) to dst.
func addDifference(dst []float64, alpha float64, a, b *entry, slope float64) {
	if alpha == 0 {
		return
	}
	n := len(dst)
	ax, bx, ag, bg := a.x[:n], b.x[:n], a.g[:n], b.g[:n]
	for i := range dst {
		dst[i] += float64(alpha * ((ag[i] - bg[i]) - float64(slope*(ax[i]-bx[i]))))
	}
}
