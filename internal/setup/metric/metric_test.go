package metric_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/setup/metric"
)

// table holds dense rows. It leaves their zeros out, unless it is told to spell them.
type table struct {
	*mat.Dense
	spellsZeros bool
}

func (t table) Rows() int { return t.RawMatrix().Rows }

func (t table) Row(i int) (columns []int32, values []float64) {
	for j, value := range t.RawRowView(i) {
		if value != 0 || t.spellsZeros {
			columns, values = append(columns, int32(j)), append(values, value)
		}
	}
	return columns, values
}

type example struct {
	name  string
	rows  table
	model metric.Model
}

// examples has tables of every shape that takes another path, and of those that break simple eigensolvers.
func examples() (all []example) {
	rng := rand.New(rand.NewPCG(1, 2))
	for name, entry := range map[string]func(i, j, columns int) float64{
		"gaussian":           func(_, _, _ int) float64 { return rng.NormFloat64() },
		"scaled and shifted": func(_, j, _ int) float64 { return math.Pow(10, float64(j%7-3))*rng.NormFloat64() + float64(100*(j%2)) },
		"sparse":             func(_, _, _ int) float64 { return float64(rng.IntN(40)/39) * rng.Float64() },
		"equal indicators":   func(i, j, columns int) float64 { return oneIf(i%columns == j) },
		"repeated blocks":    func(i, j, _ int) float64 { return oneIf(i%5 == j%5) },
		"one large row":      func(i, _, _ int) float64 { return (1 + 999*oneIf(i == 1)) * rng.NormFloat64() },
	} {
		for _, size := range [][2]int{{60, 6}, {210, 70}, {4, 70}, {30, 220}} {
			for _, intercept := range []bool{false, true} {
				rng = rand.New(rand.NewPCG(uint64(len(name)), uint64(size[0])))
				rows := mat.NewDense(size[0], size[1], nil)
				rows.Apply(func(i, j int, _ float64) float64 {
					if intercept && j == size[1]-1 {
						return 1
					}
					return entry(i, j, size[1])
				}, rows)
				model := metric.Model{Columns: size[1], Intercept: intercept, Outputs: 1, Curvature: 0.25, L2: 0.01 * oneIf(size[0] != 210)}
				all = append(all, example{fmt.Sprint(name, size, intercept), table{Dense: rows}, model})
			}
		}
	}
	return all
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

// rowsInZ returns the rows as the coordinates z see them, followed by rows that stand for the l2 term.
// The Hessian bound in z is their Gram matrix.
func rowsInZ(m *metric.Metric, e example) *mat.Dense {
	n, d := e.rows.Dims()
	all := mat.NewDense(n+d, d, nil)
	for i := range n {
		floats.ScaleTo(all.RawRowView(i), math.Sqrt(e.model.Curvature/float64(n)), e.rows.RawRowView(i))
	}
	for j := range d - int(oneIf(e.model.Intercept)) {
		all.Set(n+j, j, math.Sqrt(e.model.L2))
	}
	for i := range n + d {
		m.GradientToZ(all.RawRowView(i), all.RawRowView(i))
	}
	return all
}

// A singular value decomposition of the rows gives L in z. It must be at most 1, and not much less.
func TestTheObjectiveIsOneSmoothInZ(t *testing.T) {
	jobtest.SkipUnderRace(t)
	for _, e := range examples() {
		for _, diagonal := range []bool{false, true} {
			m, rowSmoothness := metric.Find(e.rows, e.model, diagonal)
			inZ := rowsInZ(m, e)
			var svd mat.SVD
			if !svd.Factorize(inZ, mat.SVDNone) {
				t.Fatal("no decomposition")
			}
			l := math.Pow(svd.Values(nil)[0], 2)
			if !(l <= 1+1e-5 && l >= 0.94) || diagonal && m.Rank() > 0 {
				t.Errorf("%s, diagonal %v: L is %v at rank %d", e.name, diagonal, l, m.Rank())
			}
			if estimate := m.Smoothness(e.rows, e.model); math.Abs(estimate-l) > 0.05 {
				t.Errorf("%s: Smoothness is %v, want %v", e.name, estimate, l)
			}
			for i, got := range rowSmoothness {
				want := float64(e.rows.Rows()) * floats.Dot(inZ.RawRowView(i), inZ.RawRowView(i))
				if math.Abs(got-want) > 1e-4*(1+want) {
					t.Fatalf("%s, diagonal %v: row %d has the smoothness %v, want %v", e.name, diagonal, i, got, want)
				}
			}
		}
	}
}

// Time stamps in milliseconds differ only in their last digits.
func TestANarrowTableIsWhitenedWhateverItsUnits(t *testing.T) {
	rng, rows := rand.New(rand.NewPCG(3, 4)), mat.NewDense(50, 4, nil)
	for i := range 50 {
		shared := rng.NormFloat64()
		rows.SetRow(i, []float64{1.7e12 + 1000*float64(i), 1e-8 * shared, shared + 0.01*rng.NormFloat64(), 1})
	}
	e := example{rows: table{Dense: rows}, model: metric.Model{Columns: 4, Intercept: true, Outputs: 1, Curvature: 1}}
	m, _ := metric.Find(e.rows, e.model, false)
	var hessian mat.Dense
	hessian.Mul(rowsInZ(m, e).T(), rowsInZ(m, e))
	if !mat.EqualApprox(&hessian, mat.NewDiagDense(4, []float64{1, 1, 1, 1}), 1e-5) {
		t.Errorf("the Hessian in z is\n%v", mat.Formatted(&hessian))
	}
}

func TestTheFourMapsAgree(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for _, e := range examples() {
		e.model.Outputs, e.model.L2 = 3, 0.01
		m, _ := metric.Find(e.rows, e.model, false)
		z, g := make([]float64, m.Dim()), make([]float64, m.Dim())
		for j := range z {
			z[j], g[j] = rng.NormFloat64(), rng.NormFloat64()
		}
		x, gInZ := make([]float64, len(z)), make([]float64, len(z))
		m.FromZ(x, z)
		m.GradientToZ(gInZ, g)
		if a, b := floats.Dot(g, x), floats.Dot(gInZ, z); math.Abs(a-b) > 1e-9*floats.Norm(x, 2) {
			t.Errorf("%s: the chain rule gives %v and %v", e.name, a, b)
		}
		m.ToZ(x, x)
		m.GradientFromZ(gInZ, gInZ)
		if !floats.EqualApprox(x, z, 1e-7) || !floats.EqualApprox(gInZ, g, 1e-7) {
			t.Errorf("%s: the inverses are off by %v and %v", e.name, floats.Distance(x, z, 2), floats.Distance(gInZ, g, 2))
		}
	}
}

func TestSavedFormDoesNotDependOnSpelledZeros(t *testing.T) {
	for _, e := range examples() {
		sparse, _ := metric.Find(e.rows, e.model, false)
		dense, _ := metric.Find(table{e.rows.Dense, true}, e.model, false)
		saved, _ := sparse.AppendBinary(nil)
		other, _ := dense.AppendBinary(nil)
		restored := new(metric.Metric)
		err := restored.UnmarshalBinary(saved)
		again, _ := restored.AppendBinary(nil)
		if err != nil || !slices.Equal(saved, other) || !slices.Equal(saved, again) {
			t.Errorf("%s: the bytes differ: %v", e.name, err)
		}

		clear(saved[len(saved)-8:])
		if restored.UnmarshalBinary(saved) == nil || restored.UnmarshalBinary(saved[:40]) == nil {
			t.Errorf("%s: a damaged metric was accepted", e.name)
		}
	}
}

// The vectors of a very wide table must fit in a message.
func TestRankFallsWithWidth(t *testing.T) {
	jobtest.SkipUnderRace(t)
	for columns, rank := range map[int]int{1 << 20: 3, 1<<21 + 1: 0} {
		m, _ := metric.Find(table{Dense: mat.NewDense(2, 2, []float64{1, 2, 0, 3})}, metric.Model{Columns: columns, Outputs: 1, Curvature: 1, L2: 1}, false)
		if m.Rank() != rank {
			t.Errorf("%d columns have the rank %d, want %d", columns, m.Rank(), rank)
		}
	}
}
