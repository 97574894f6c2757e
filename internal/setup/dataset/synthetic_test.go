package dataset

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// generated returns a synthetic set's rows and labels.
func generated(t *testing.T, spec string) (*mat.Dense, []float64) {
	t.Helper()
	table, err := Read("synthetic:"+spec, Options{})
	if err != nil {
		t.Fatal(err)
	}
	a := mat.NewDense(len(table.Labels), table.Highest, nil)
	for i := range table.Labels {
		index, values := table.kept.Row(i)
		for k, j := range index {
			a.Set(i, int(j)-1, values[k])
		}
	}
	return a, table.Labels
}

// regress recovers the hidden weights by least squares, with the ratio of signal to noise in decibels.
func regress(t *testing.T, a *mat.Dense, labels []float64) (w []float64, decibels float64) {
	t.Helper()
	var gram mat.Dense
	var right, x, signal mat.VecDense
	gram.Mul(a.T(), a)
	right.MulVec(a.T(), mat.NewVecDense(len(labels), labels))
	if err := x.SolveVec(&gram, &right); err != nil {
		t.Fatal(err)
	}
	signal.MulVec(a, &x)
	return x.RawVector().Data, 20 * math.Log10(signal.Norm(2)/floats.Distance(signal.RawVector().Data, labels, 2))
}

// With 10,000 rows, the ratio's standard error is about 0.09 dB.
func TestSignalIsThirtyDecibelsAboveTheNoise(t *testing.T) {
	for kind, variance := range map[string]float64{"least-squares": 0.01, "lasso": 1} {
		a, labels := generated(t, kind)
		rows, features := a.Dims()
		_, decibels := regress(t, a, labels)
		if got := stat.Variance(a.RawMatrix().Data, nil); rows != 10000 || features != 100 || math.Abs(decibels-30) > 0.3 || math.Abs(got/variance-1) > 0.01 {
			t.Errorf("%s is %d by %d, at %.2f dB, and its entries have the variance %v", kind, rows, features, decibels, got)
		}
	}
}

func TestLassoWeightsAreSparseWithUnitNorm(t *testing.T) {
	for keys, want := range map[string]int{"": 10, ",support=3": 3, ",features=4": 4} {
		a, labels := generated(t, "lasso,rows=300,noise=0"+keys)
		w, _ := regress(t, a, labels)
		if got := floats.Count(func(x float64) bool { return math.Abs(x) > 1e-10 }, w); got != want || math.Abs(floats.Norm(w, 1)-1) > 1e-10 {
			t.Errorf("%q: %d weights are not zero, and their l1 norm is %v", keys, got, floats.Norm(w, 1))
		}
	}
}

func TestMulticlassLabelsCountFromOne(t *testing.T) {
	_, labels := generated(t, "multiclass,rows=300,classes=4")
	if got := slices.Compact(slices.Sorted(slices.Values(labels))); !slices.Equal(got, []float64{1, 2, 3, 4}) {
		t.Errorf("the labels are %v", got)
	}
}

// An asset's variance is noise² (1 + 1/4), of which the market's quarter is shared.
func TestReturnsLieNearOneAndShareAMarket(t *testing.T) {
	a, _ := generated(t, "returns,rows=10000,features=2")
	first, second := mat.Col(nil, 0, a), mat.Col(nil, 1, a)
	mean, deviation := stat.MeanStdDev(first, nil)
	if r := stat.Correlation(first, second, nil); math.Abs(mean-1) > 0.003 || math.Abs(deviation/0.02/math.Sqrt(1.25)-1) > 0.03 || math.Abs(r-0.2) > 0.03 {
		t.Errorf("the mean is %v, the deviation %v and the correlation %v", mean, deviation, r)
	}
}

func TestGeneratorsRefuseKeysThatCannotHold(t *testing.T) {
	for spec, cause := range map[string]string{
		"lasso,support=0": "at least 1", "lasso,nonzeros=3": "no such key", "returns,noise=nan": "from 0 to",
		"multiclass,classes=1": "at least 2", "multiclass,rows=1,features=16000000": "limit",
	} {
		if _, err := Read("synthetic:"+spec, Options{}); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v, want %q", spec, err, cause)
		}
	}
}
