package dataset

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cocops/cocops/internal/base/flagvalue"
	"github.com/cocops/cocops/internal/base/random"
	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/internal/setup/job"
)

func partitionReadsLabels(how flagvalue.Choice) bool {
	return how.Name == "label" || how.Name == "dirichlet"
}

// Partition returns each row's shard. Given at least as many rows as shards, no shard is empty.
// Only the label and dirichlet partitions read the labels.
func Partition(j *job.Job, rows int, labels []float64) []int32 {
	rng := random.New(j.Seed, random.Partition, 0, 0)
	order := make([]int32, rows)
	for i := range order {
		order[i] = int32(i)
	}
	if j.Partition.Name == "iid" || j.Partition.Name == "dirichlet" {
		rng.Shuffle(rows, func(a, b int) { order[a], order[b] = order[b], order[a] })
	}
	if partitionReadsLabels(j.Partition) {
		slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(labels[a], labels[b]) })
	}
	owners := make([]int32, rows)
	if j.Partition.Name != "dirichlet" {
		for at, row := range order {
			owners[row] = int32(at * j.Shards / rows)
		}
		return owners
	}
	for _, class := range classesOf(order, labels) {
		cumulative, shard := dirichlet(rng, j.Partition.Number, j.Shards), 0
		for at, row := range class {
			for (float64(at)+0.5)/float64(len(class)) > cumulative[shard] {
				shard++
			}
			owners[row] = int32(shard)
		}
	}
	fillEmpty(owners, j.Shards, rng)
	return owners
}

// classesOf cuts rows that are sorted by label into classes. With too many distinct labels, as in
// regression, the classes are the deciles.
func classesOf(order []int32, labels []float64) [][]int32 {
	var classes [][]int32
	for start, at := 0, 1; at <= len(order); at++ {
		if at == len(order) || labels[order[at]] != labels[order[start]] {
			classes, start = append(classes, order[start:at]), at
		}
		if len(classes) > MaxClasses {
			return slices.Collect(slices.Chunk(order, (len(order)+9)/10))
		}
	}
	return classes
}

// dirichlet draws shares from the symmetric Dirichlet distribution, and returns their running sums.
// It draws each Gamma(α) as Gamma(α+1)·U^(1/α), in logarithms, which a small α cannot underflow.
func dirichlet(rng *rand.Rand, alpha float64, n int) []float64 {
	gamma := distuv.Gamma{Alpha: alpha + 1, Beta: 1, Src: rng}
	sums := make([]float64, n)
	for i := range sums {
		sums[i] = math.Log(gamma.Rand()) + math.Log(1-rng.Float64())/alpha
	}
	top, total := slices.Max(sums), 0.0
	for i, logShare := range sums {
		total += vec.Exp(logShare - top)
		sums[i] = total
	}
	for i := range sums {
		sums[i] /= total
	}
	return sums
}

// fillEmpty gives each empty shard one random row from a shard that can spare it.
func fillEmpty(owners []int32, shards int, rng *rand.Rand) {
	sizes, candidates := ShardRows(owners, shards), rng.Perm(len(owners))
	for shard := range sizes {
		for ; sizes[shard] == 0; candidates = candidates[1:] {
			if row := candidates[0]; sizes[owners[row]] > 1 {
				sizes[owners[row]]--
				owners[row], sizes[shard] = int32(shard), 1
			}
		}
	}
}

// ShardRows counts the rows of each shard.
func ShardRows(owners []int32, shards int) []int {
	sizes := make([]int, shards)
	for _, shard := range owners {
		sizes[shard]++
	}
	return sizes
}
