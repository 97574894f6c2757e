package dataset_test

import (
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/setup/dataset"
	"github.com/cocops/cocops/internal/setup/job"
)

// dense returns each row with its label first.
func dense(set *dataset.Set, dim int) (rows [][]float64) {
	for i, label := range set.Labels {
		row := make([]float64, dim)
		set.AddRow(row, 1, i)
		rows = append(rows, append([]float64{label}, row...))
	}
	return rows
}

func TestLIBSVMAsPeopleWriteIt(t *testing.T) {
	want := [][]float64{{1, 0.5, 0, -2}, {-1, 0, 0, 0}, {-1, 0, 1e-3, 0}}
	for _, text := range []string{
		"+1 1:0.5 3:-2\n-1\n-1 2:0.001\n",
		"\ufeff# two classes\r\n2 qid:7 3:-2\t1:.5 # unsorted\r\n\r\n1.0 \r\n1 2:1E-3",
		"1 0:0.5 2:-2.0\r0\r0 1:1e-3\r\x1a",
		"  1\u00a01:0.5  3:\u22122\n\u22121 1:0\n-1 2:+0.001\n\n",
	} {
		r := jobtest.Resolve(t, "--shards 1 --data "+jobtest.File(t, "rows", text))
		if got := dense(r.Train, r.Plan.Dim); !reflect.DeepEqual(got, want) {
			t.Errorf("%q gave %v", text, got)
		}
	}
}

func TestMalformedLIBSVMNamesItsLine(t *testing.T) {
	for text, cause := range map[string]string{
		"1 1:1\ncat 1:1":           `rows:2: the label "cat" is not a number`,
		"1,0 1:1":                  `rows:1: "1,0" is several labels`,
		"1 1:1\n1,0.5,3":           "rows:2: this looks like CSV",
		"1:1 2:1":                  "has no label",
		"1 1:1\n\n1 2":             `rows:3: "2" is not index:value`,
		"1 -1:1":                   "is not index:value",
		"1 1:":                     `feature 1: "" is not a number`,
		"1 1:0,5":                  `"0,5" is not a number`,
		"1 1:NaN":                  "is not a number",
		"inf 1:1":                  "beyond the limit",
		"1 1:1e400":                "beyond the limit",
		"1 2:1 1:1 2:3":            "feature 2 appears twice",
		"1 99999999999999999999:1": "above the limit of 16777215",
		"# nothing\n":              "no rows",
	} {
		_, err := dataset.Read(jobtest.File(t, "rows", text), dataset.Options{})
		jobtest.WantError(t, err, cause)
	}
}

func TestPublicSetsHaveTheirPublishedShapes(t *testing.T) {
	for name, want := range map[string][2]int{
		"fourclass": {862, 2}, "mushrooms": {8124, 112}, "a4a": {4781, 122}, "a9a": {32561, 123}, "w8a": {49749, 300},
		"housing_scale": {506, 13}, "dna.scale": {2000, 180},
	} {
		table, err := dataset.Read(jobtest.Data(t, name), dataset.Options{})
		if err != nil || [2]int{len(table.Labels), table.Highest} != want {
			t.Errorf("%s is not %v: %v", name, want, err)
		}
	}
}

func TestGenerators(t *testing.T) {
	r := jobtest.Resolve(t, "--problem squares --l2 0 --data synthetic:regression,rows=4000,features=100,nonzeros=10,noise=0.5 --test synthetic:regression,rows=5,features=100,nonzeros=10,noise=0.5")
	if r.Train.Rows() != 4000 || r.Train.Entries() != 40000 || r.Plan.Dim != 100 || r.Test.Labels[0] == r.Train.Labels[0] {
		t.Errorf("%d rows, %d entries, %d weights", r.Train.Rows(), r.Train.Entries(), r.Plan.Dim)
	}
	// Least squares leaves σ²(n − d)/n of squared residual, give or take √(2/n) of it.
	if ratio := 2 * r.Reference(t.Context()).Objective / (0.25 * 3900 / 4000); math.Abs(ratio-1) > 0.07 {
		t.Errorf("the residual is %.3f of what the noise explains", ratio)
	}
	for source, cause := range map[string]string{
		"synthetic:clasification": "did you mean classification", "synthetic:regression,row=5": "did you mean rows",
		"synthetic:regression,rows=0": "at least 1", "synthetic:regression,nonzeros=51": "51 nonzeros", "synthetic:regression,rows=1e7": "limit",
	} {
		_, err := dataset.Read(source, dataset.Options{})
		jobtest.WantError(t, err, cause)
	}
}

func partition(t *testing.T, how string, shards, seed int, labels []float64) []int32 {
	t.Helper()
	j, err := jobtest.Job(t, "--partition "+how)
	if err != nil {
		t.Fatal(err)
	}
	j.Shards, j.Seed = shards, seed
	return dataset.Partition(j, len(labels), labels)
}

func TestNoPartitionLeavesAShardEmpty(t *testing.T) {
	for seed := range 200 {
		rng := rand.New(rand.NewPCG(uint64(seed), 0))
		labels, classes := make([]float64, 1+rng.IntN(300)), []int{1, 2, 5, 1000}[seed%4]
		for i := range labels {
			labels[i] = float64(rng.IntN(classes))
		}
		shards := 1 + rng.IntN(len(labels))
		for _, how := range []string{"iid", "contiguous", "label", "dirichlet:0.001", "dirichlet:1"} {
			sizes := dataset.ShardRows(partition(t, how, shards, seed, labels), shards)
			if slices.Min(sizes) < 1 || !strings.HasPrefix(how, "dirichlet") && slices.Max(sizes) > slices.Min(sizes)+1 {
				t.Fatalf("seed %d, %s: sizes %v", seed, how, sizes)
			}
		}
	}
}

func TestPartitionsOnPaper(t *testing.T) {
	labels := []float64{3, 1, 2, 1, 3, 2}
	for how, want := range map[string][]int32{"contiguous": {0, 0, 1, 1, 2, 2}, "label": {2, 0, 1, 0, 2, 1}} {
		if got := partition(t, how, 3, 1, labels); !slices.Equal(got, want) {
			t.Errorf("%s gave %v, want %v", how, got, want)
		}
	}
	if many := make([]float64, 50); slices.Equal(partition(t, "iid", 3, 1, many), partition(t, "iid", 3, 2, many)) {
		t.Error("the seed does not change the iid partition")
	}
}

// A share drawn from the symmetric Dirichlet distribution over n shards has variance
// (n − 1) / (n² (n α + 1)).
func TestDirichletSharesHaveTheRightVariance(t *testing.T) {
	for how, want := range map[string]float64{"dirichlet:0.25": 3.0 / 32, "dirichlet:6": 3.0 / 400} {
		var shares []float64
		for seed := range 1000 {
			shares = append(shares, float64(dataset.ShardRows(partition(t, how, 4, seed, make([]float64, 500)), 4)[0])/500)
		}
		if got := stat.Variance(shares, nil); math.Abs(got/want-1) > 0.15 {
			t.Errorf("%s: the variance is %.4f, want %.4f", how, got, want)
		}
	}
}

func TestWorkersLoadWhatTheSubmitterSplit(t *testing.T) {
	const text = "1 1:1\n2 2:2\n1 3:3\n# skip\n2 1:4\n1 2:5\n2\n1 1:7\n"
	path := jobtest.File(t, "rows", text)
	var plan *job.Plan
	for _, data := range []string{"synthetic:classification,rows=40,features=9,nonzeros=2", path} {
		for _, how := range []string{"label", "dirichlet:1", "contiguous", "iid"} {
			r := jobtest.Resolve(t, "--intercept --shards 3 --partition "+how+" --data "+data)
			plan = r.Plan
			got, err := dataset.LoadShards(plan, []int{0, 2}, nil)
			if err != nil {
				t.Fatal(err)
			}
			for shard, want := range r.Shards() {
				if shard == 1 && got[shard] != nil || shard != 1 && !reflect.DeepEqual(dense(got[shard], plan.Dim), dense(want, plan.Dim)) {
					t.Errorf("%s, %s: shard %d differs", data, how, shard)
				}
			}
		}
	}
	for _, other := range []string{strings.Replace(text, "7", "8", 1), text + "1 9:9\n"} {
		if err := os.WriteFile(path, []byte(other), 0o644); err != nil {
			t.Fatal(err)
		}
		_, err := dataset.LoadShards(plan, []int{0}, nil)
		jobtest.WantError(t, err, "is not the file that the job was submitted with")
	}
}

func BenchmarkReadA9A(b *testing.B) {
	path := jobtest.Data(b, "a9a")
	for b.Loop() {
		if _, err := dataset.Read(path, dataset.Options{}); err != nil {
			b.Fatal(err)
		}
	}
}
