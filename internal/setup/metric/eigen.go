package metric

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cocops/cocops/internal/base/random"
	"github.com/cocops/cocops/internal/base/vec"
)

// eigenpairs returns the eigenvalues of a symmetric n by n matrix, largest first, and its orthonormal
// eigenvectors end to end.
func eigenpairs(matrix []float64, n int) (values, vectors []float64) {
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(n, matrix), true) {
		panic("metric: the eigenvalues of a finite symmetric matrix did not converge")
	}
	var columns mat.Dense
	eigen.VectorsTo(&columns)

	values = eigen.Values(nil)
	slices.Reverse(values)
	for k := range n {
		vectors = append(vectors, mat.Col(nil, n-1-k, &columns)...)
	}
	return values, vectors
}

// largestEigenpairs estimates the count largest eigenpairs of a positive semidefinite matrix, and returns
// them as eigenpairs does. multiply multiplies vectors by the matrix, in place.
//
// It is subspace iteration from a random start, as Halko, Martinsson and Tropp describe it. A few passes
// find any direction that stands out. Directions that do not stand out remain mixed, which does no harm.
func largestEigenpairs(multiply func([][]float64), dim, count int) (values, vectors []float64) {
	const passes, extra = 3, 3
	width := min(count+extra, dim)
	rng := random.New(0, random.StartVector, 1, 0)
	basis := make([][]float64, width)
	for k := range basis {
		basis[k] = make([]float64, dim)
		randomize(basis[k], rng)
	}
	for range passes {
		multiply(basis)
		orthonormalize(basis, rng)
	}

	// Within the subspace the matrix is small enough to decompose.
	products := make([][]float64, width)
	for k := range products {
		products[k] = slices.Clone(basis[k])
	}
	multiply(products)
	small := make([]float64, width*width)
	for k := range width {
		for l := k; l < width; l++ {
			small[k*width+l] = vec.Dot(basis[k], products[l])
		}
	}
	values, mixes := eigenpairs(small, width)

	vectors = make([]float64, count*dim)
	for k := range count {
		for l, b := range basis {
			vec.AddScaled(vectors[k*dim:][:dim], mixes[k*width+l], b)
		}
	}
	return values[:count], vectors
}

func randomize(v []float64, rng *rand.Rand) {
	for j := range v {
		v[j] = rng.Float64() - 0.5
	}
}

// orthonormalize applies the Gram–Schmidt process, twice over for accuracy. It replaces a vector that
// depends on the earlier ones with a random one.
func orthonormalize(basis [][]float64, rng *rand.Rand) {
	for k, v := range basis {
		for {
			before := vec.Norm(v)
			for range 2 {
				for _, earlier := range basis[:k] {
					vec.AddScaled(v, -vec.Dot(v, earlier), earlier)
				}
			}
			if after := vec.Norm(v); after > 1e-13*before {
				vec.Scale(v, 1/after)
				break
			}
			randomize(v, rng)
		}
	}
}
