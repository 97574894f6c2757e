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

// partitionReadsLabels reports whether a kind of partition depends on the rows' labels.
func partitionReadsLabels(how flagvalue.Choice) bool {
	return how.Name == "label" || how.Name == "dirichlet"
}

// Partition returns each row's shard. Given at least as many rows as shards, no shard is empty.
// Only the label and dirichlet partitions read the labels.
func Partition(j *job.Job, rows int, labels []float64) []int32 {
	rng := random.New(j.Seed, random.Partition, 0, 0)

	// Put the rows in the order in which they are handed out.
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
		// Cut the order into even blocks.
		for at, row := range order {
			owners[row] = int32(at * j.Shards / rows)
		}
		return owners
	}

	for _, class := range classesOf(order, labels) {
		assignByShares(owners, class, cumulativeDirichlet(rng, j.Partition.Number, j.Shards))
	}
	fillEmpty(owners, j.Shards, rng)
	return owners
}

// assignByShares sets the owners of some rows, given the running sums of the shards' shares of them.
func assignByShares(owners, rows []int32, cumulative []float64) {
	shard := 0
	for at, row := range rows {
		fraction := (float64(at) + 0.5) / float64(len(rows))
		for fraction > cumulative[shard] {
			shard++
		}
		owners[row] = int32(shard)
	}
}

// classesOf cuts rows that are sorted by label into classes. With too many distinct labels, as in
// regression, the classes are the deciles.
func classesOf(order []int32, labels []float64) [][]int32 {
	var classes [][]int32
	start := 0
	for end := 1; end <= len(order); end++ {
		if end == len(order) || labels[order[end]] != labels[order[start]] {
			classes = append(classes, order[start:end])
			start = end
		}
		if len(classes) > MaxClasses {
			tenth := (len(order) + 9) / 10
			return slices.Collect(slices.Chunk(order, tenth))
		}
	}
	return classes
}

// cumulativeDirichlet draws n shares from the symmetric Dirichlet distribution, and returns their running sums.
//
// The shares are draws from Gamma(α), divided by their total. Each is drawn as Gamma(α+1)·U^(1/α), where U is
// uniform. Working in logarithms keeps a small α from causing underflow.
func cumulativeDirichlet(rng *rand.Rand, alpha float64, n int) []float64 {
	gamma := distuv.Gamma{Alpha: alpha + 1, Beta: 1, Src: rng}
	logShares := make([]float64, n)
	for i := range logShares {
		logShares[i] = math.Log(gamma.Rand()) + math.Log(1-rng.Float64())/alpha
	}

	largest := slices.Max(logShares)
	sums := logShares // each logarithm is replaced by its running sum
	total := 0.0
	for i, logShare := range logShares {
		total += vec.Exp(logShare - largest)
		sums[i] = total
	}

	for i := range sums {
		sums[i] /= total
	}
	return sums
}

// fillEmpty gives each empty shard one random row from a shard that can spare it.
func fillEmpty(owners []int32, shards int, rng *rand.Rand) {
	sizes := ShardRows(owners, shards)
	candidates := rng.Perm(len(owners))
	for shard := range sizes {
		for sizes[shard] == 0 {
			row := candidates[0]
			candidates = candidates[1:]

			if donor := owners[row]; sizes[donor] > 1 {
				sizes[donor]--
				sizes[shard]++
				owners[row] = int32(shard)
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
