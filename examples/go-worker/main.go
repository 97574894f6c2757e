// Go-worker trains a model of its own with cocops: robust regression, on rows that it generates.
//
//	go build -o bin/ ./cmd/... ./examples/go-worker
//	bin/ps local --problem external --dim 5 --step 0.1 --worker-command bin/go-worker
//
// The weights come out near 1, 2, 3, 4, 5, although a tenth of the labels are far off.
package main

import (
	"context"
	"log"
	"log/slog"
	"math/rand/v2"

	"github.com/cocops/cocops/cluster"
)

// The servers, the credential and the worker's id come from the environment.
func main() {
	err := cluster.Work(context.Background(), cluster.WorkerConfig{Objective: huber, Logger: slog.Default()})
	if err != nil {
		log.Fatal(err)
	}
}

const rowsPerShard = 500

// huber returns the mean Huber loss of a minibatch, and adds its gradient. All its randomness
// follows from the task, so any worker gives the same answer.
func huber(task cluster.Task, gradient []float64) (loss float64, err error) {
	count := task.Batch
	if count == 0 { // a full batch
		count = rowsPerShard
	}

	// Each gradient has its own random stream. The top bit keeps these apart from the rows' streams.
	stream := 1<<63 | uint64(task.Sequence*task.Shards+task.Shard)
	draw := rand.New(rand.NewPCG(uint64(task.Seed), stream))

	x := make([]float64, len(task.Point))
	for i := range count {
		if task.Batch > 0 {
			i = draw.IntN(rowsPerShard)
		}
		residual := -row(task.Seed, task.Shard, i, x)
		for j, w := range task.Point {
			residual += w * x[j]
		}

		// The Huber loss is r²/2 for a residual |r| ≤ 1, and |r| - 1/2 beyond. Its slope is r, clipped.
		slope := max(-1, min(1, residual))
		loss += slope * (residual - slope/2) / float64(count)
		for j := range gradient {
			gradient[j] += slope * x[j] / float64(count)
		}
	}
	return loss, nil
}

// row fills x with the features of one of a shard's rows, and returns its label.
func row(seed, shard, i int, x []float64) (label float64) {
	random := rand.New(rand.NewPCG(uint64(seed), uint64(shard*rowsPerShard+i)))
	for j := range x {
		x[j] = random.NormFloat64()
		label += float64(j+1) * x[j]
	}
	if i%10 == 0 {
		label += 100 // an outlier
	}
	return label + 0.1*random.NormFloat64()
}
