package oracle_test

import (
	"math"
	"slices"
	"testing"

	"github.com/cocops/cocops/internal/experiment/runfolder"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/train/oracle"
)

func TestMinibatchesAreUnbiased(t *testing.T) {
	rig := jobtest.NewRig(t, jobtest.Resolve(t, "--batch 4 --data synthetic:classification,rows=100,features=3"))
	task := oracle.Task{Shard: 1, Kind: oracle.ValueAndGradient, Point: []float64{1, -1, 0.5}}
	exact, mean := rig.Answer(task).Gradient, make([]float64, 3)
	task.Kind = oracle.Gradient
	for task.Sequence = range 10000 {
		floats.AddScaled(mean, 1e-4, rig.Answer(task).Gradient)
	}
	// A row's gradient has a standard deviation under 1, so the mean's is under 0.005.
	if !floats.EqualApprox(mean, exact, 0.015) || floats.EqualApprox(rig.Answer(task).Gradient, exact, 0.015) {
		t.Errorf("the mean is %v, and the gradient %v", mean, exact)
	}
}

func TestNoiseIsIndependentAndOfItsStatedSize(t *testing.T) {
	rig := jobtest.NewRig(t, jobtest.Resolve(t, "--problem quadratic --dim 10000 --noise 3"))
	noise := func(shard, sequence int) []float64 {
		return rig.Answer(oracle.Task{Shard: shard, Sequence: sequence, Kind: oracle.Gradient, Point: make([]float64, 10000)}).Gradient
	}
	if sd := stat.StdDev(noise(0, 1), nil); math.Abs(sd-3) > 0.07 {
		t.Errorf("the standard deviation is %v", sd)
	}
	for _, other := range [][]float64{noise(1, 0), noise(0, 2), noise(1, 1)} {
		if r := stat.Correlation(noise(0, 1), other, nil); math.Abs(r) > 0.04 {
			t.Errorf("two tasks' noise has a correlation of %v", r)
		}
	}
}

func TestAnyHolderRepeatsATask(t *testing.T) {
	resolved := jobtest.Resolve(t, "--noise 1 --data synthetic:classification,rows=400,features=2")
	task := oracle.Task{Shard: 2, Sequence: 7, Kind: oracle.Gradient, Point: []float64{1, 2}}
	want := jobtest.NewRig(t, resolved).Answer(task)
	other, err := oracle.New(resolved.Plan, nil)
	if err != nil {
		t.Fatal(err)
	}
	for _, held := range [][]int{{2}, {0, 2}, {0}, {1, 2, 3}} {
		if err := other.Hold(held); err != nil {
			t.Fatal(err)
		}
		if got, err := other.Answer(task); !slices.Contains(held, 2) {
			jobtest.WantError(t, err, "not held here")
		} else if err != nil || !slices.Equal(got.Gradient, want.Gradient) {
			t.Errorf("holding %v: got %v, %v; want %v", held, got, err, want)
		}
	}
}

func TestSparseGradientsHaveTheBitsOfDenseOnes(t *testing.T) {
	for _, batch := range []string{"5", "full"} {
		resolved := jobtest.Resolve(t, "--intercept --x0 0.1 --rounds 20 --batch "+batch+" --data synthetic:classification,rows=200,features=2000,nonzeros=8")
		sparse, dense := jobtest.Train(t, resolved), jobtest.NewRig(t, resolved)
		for dense.Round() < 20 {
			for _, task := range dense.Opened() {
				result := dense.Answer(task)
				if task.Kind == oracle.Gradient {
					if !result.Sparse || result.Bytes() > task.Bytes()/3 {
						t.Fatalf("the result has %d bytes", result.Bytes())
					}
					whole := make([]float64, resolved.Plan.Dim)
					result.AddTo(whole, 1)
					if task.Kind = oracle.ValueAndGradient; batch == "full" && !slices.Equal(whole, dense.Answer(task).Gradient) {
						t.Fatal("the sparse gradient is not the dense one")
					}
					result = oracle.Result{Shard: result.Shard, ID: result.ID, Gradient: whole}
				}
				if err := dense.Deliver(result); err != nil {
					t.Fatal(err)
				}
			}
			dense.Advance()
		}
		if runfolder.HashWeights(sparse.Model()) != runfolder.HashWeights(dense.Model()) {
			t.Errorf("batch %s: the models differ", batch)
		}
	}
}

func TestMisshapenSparseResultsAreRefused(t *testing.T) {
	for _, index := range [][]int32{{1}, {1, 1}, {2, 1}, {-1, 0}, {0, 3}} {
		if (oracle.Result{Sparse: true, Index: index, Gradient: []float64{1, 2}}).Check(oracle.Gradient, 3) == nil {
			t.Errorf("%v was accepted", index)
		}
	}
	if (oracle.Result{Index: []int32{0}, Gradient: []float64{1}}).Check(oracle.Gradient, 1) == nil {
		t.Error("a dense result with indices was accepted")
	}
}
