package ps

import (
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cocops/cocops/internal/jobtest"
)

func matrixFile(t *testing.T, m *mat.Dense) string {
	t.Helper()
	var text strings.Builder
	for i := range m.RawMatrix().Rows {
		if err := writeRows(&text, [][]float64{m.RawRowView(i)}); err != nil {
			t.Fatal(err)
		}
	}
	return jobtest.File(t, "table.csv", text.String())
}

func runDenoise(t *testing.T, points, gradients *mat.Dense, flags string) (*mat.Dense, error) {
	t.Helper()
	var out strings.Builder
	program := Installed()
	program.Writer = &out
	files := []string{"cocops", "denoise", "--points", matrixFile(t, points), "--gradients", matrixFile(t, gradients)}
	if err := program.RunContext(t.Context(), append(files, strings.Fields(flags)...)); err != nil {
		return nil, err
	}

	var numbers []float64
	for cell := range strings.FieldsSeq(strings.ReplaceAll(out.String(), ",", " ")) {
		x, err := strconv.ParseFloat(cell, 64)
		if err != nil {
			t.Fatal(err)
		}
		numbers = append(numbers, x)
	}
	rows, columns := points.Dims()
	return mat.NewDense(rows, columns, numbers), nil
}

// denoisedDim is the number of weights in the generated problem.
const denoisedDim = 4

func generate(rows int, entry func(i, j int) float64) *mat.Dense {
	m := mat.NewDense(rows, denoisedDim, nil)
	m.Apply(func(i, j int, _ float64) float64 { return entry(i, j) }, m)
	return m
}

// With so few columns, the metric is a multiple of the Hessian bound H = AᵀA/4n + l2 I. So the test can
// measure a gradient's error e by eᵀH⁻¹e, without the code that finds the metric.
func TestDenoiseInTheDataMetric(t *testing.T) {
	const n, k, l2 = 200, 12, 0.01
	rng := rand.New(rand.NewPCG(1, 2))
	scales := []float64{1000, 1, 30, 1}
	table := generate(n, func(_, j int) float64 { return scales[j] * (1 + rng.NormFloat64()) })
	a := mat.DenseCopyOf(table)
	for i := range n {
		table.Set(i, denoisedDim-1, float64(rng.IntN(2))) // the label
		a.Set(i, denoisedDim-1, 1)                        // the intercept
	}

	points := generate(k, func(_, j int) float64 { return 0.1 * rng.NormFloat64() / scales[j] })
	exact := generate(k, func(p, j int) (g float64) {
		for i := range n {
			probability := 1 / (1 + math.Exp(-mat.Dot(a.RowView(i), points.RowView(p))))
			g += (probability - table.At(i, denoisedDim-1)) * a.At(i, j) / n
		}
		if j < denoisedDim-1 {
			g += l2 * points.At(p, j)
		}
		return g
	})
	noisy := generate(k, func(p, j int) float64 { return exact.At(p, j) + 0.3*scales[j]*rng.NormFloat64() })

	var bound mat.Dense
	bound.Mul(a.T(), a)
	bound.Scale(0.25/n, &bound)
	for j := range denoisedDim - 1 {
		bound.Set(j, j, bound.At(j, j)+l2)
	}
	squaredError := func(gradients *mat.Dense) float64 {
		var e, solved, product mat.Dense
		e.Sub(gradients, exact)
		if err := solved.Solve(&bound, e.T()); err != nil {
			t.Fatal(err)
		}
		product.Mul(&e, &solved)
		return product.Trace()
	}
	errorAfter := func(gradients *mat.Dense, flags string) float64 {
		denoised, err := runDenoise(t, points, gradients, flags)
		if err != nil {
			t.Fatal(err)
		}
		return squaredError(denoised)
	}

	inMetric := "--metric data --intercept --l2 0.01 --data " + matrixFile(t, table)
	if moved := errorAfter(exact, inMetric); moved > 1e-24 {
		t.Errorf("exact gradients came back with the squared error %v", moved)
	}
	if moved := errorAfter(exact, inMetric+" --lipschitz 0.5"); moved < 1e-6 {
		t.Errorf("an L that is too small moved exact gradients by only %v", moved)
	}

	before, after := squaredError(noisy), errorAfter(noisy, inMetric)
	euclidean := errorAfter(noisy, "--lipschitz "+strconv.Itoa(int(bound.Trace())))
	if after > before/4 || after > euclidean/2 {
		t.Errorf("the squared error went from %v to %v, and to %v in the Euclidean metric", before, after, euclidean)
	}
}

func TestDenoiseRefusesAMetricThatDoesNotFit(t *testing.T) {
	vectors := mat.NewDense(2, 3, []float64{1, 5, 2, 4, 3, 7})
	data := " --data " + jobtest.File(t, "rows.csv", "a,b,y\n1,20,0\n3,10,1\n2,50,1\n")
	for flags, cause := range map[string]string{
		"--metric data":                        "needs --data",
		"--metric dat" + data:                  "--metric",
		"--lipschitz 1" + data:                 "--data has no effect without --metric data",
		"--metric euclidean":                   "--lipschitz is needed",
		"--metric data" + data:                 "has 2 weights; if the last number is an intercept, add --intercept",
		"--metric data --ignore a" + data:      "each point has 3 numbers",
		"--metric data --problem mlp" + data:   "--metric",
		"--metric data --problem hinge" + data: "needs a smooth loss",
	} {
		_, err := runDenoise(t, vectors, vectors, flags)
		jobtest.WantError(t, err, cause)
	}
}
