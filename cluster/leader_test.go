package cluster

import (
	"context"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/rpc/access"
	"github.com/cocops/cocops/internal/rpc/remote"
	"github.com/cocops/cocops/internal/rpc/wire"
	"github.com/cocops/cocops/internal/train/scenario"
)

// answerWith works until it is sent away, and gives one result to every task.
func answerWith(ctx context.Context, client wire.ParameterServerClient, id string, result *wire.Result) error {
	ctx, cancel := context.WithTimeout(ctx, 30*time.Second)
	defer cancel()
	stream, err := client.Work(ctx)
	if err != nil {
		return err
	}
	stream.Send(&wire.FromWorker{Message: &wire.FromWorker_Hello{Hello: &wire.Hello{WorkerId: id}}})
	for {
		message, err := stream.Recv()
		if err != nil {
			return err
		}
		if message.GetLease() != nil {
			stream.Send(&wire.FromWorker{Message: &wire.FromWorker_Ready{Ready: new(wire.Ready)}})
		} else if task := message.GetTask(); task != nil {
			result.JobNumber, result.Id = task.GetJobNumber(), task.GetId()
			stream.Send(&wire.FromWorker{Message: &wire.FromWorker_Result{Result: result}})
		}
	}
}

func TestMisshapenResultsNameTheirSenders(t *testing.T) {
	c := newTestCluster(t, 1)
	client, one, two := wire.NewParameterServerClient(connectAs(t, c.addresses[0], access.Policy{})), []float64{1}, []float64{1, 1}
	cases := []struct {
		id, cause string
		result    *wire.Result
	}{
		{"short", "1 coordinates, not 2", &wire.Result{Gradient: one}},
		{"long", "3 coordinates, not 2", &wire.Result{Gradient: []float64{1, 1, 1}}},
		{"index-past-the-end", "indices", &wire.Result{Sparse: true, Index: []int32{2}, Gradient: one}},
		{"index-below-zero", "indices", &wire.Result{Sparse: true, Index: []int32{-1}, Gradient: one}},
		{"index-twice", "indices", &wire.Result{Sparse: true, Index: []int32{1, 1}, Gradient: two}},
		{"index-but-dense", "indices", &wire.Result{Index: []int32{0, 1}, Gradient: two}},
		{"index-missing", "2 coordinates, not 1", &wire.Result{Sparse: true, Index: []int32{0}, Gradient: two}},
		{"infinite-gradient", "infinity", &wire.Result{Gradient: []float64{1, math.Inf(-1)}}},
		{"infinite-value", "infinity", &wire.Result{Gradient: two, Value: math.Inf(1)}},
		{"shard", "for shard 1, and the job has 1", &wire.Result{Shard: 1, Gradient: two}},
	}
	// Each takes its turn once the submitter has heard of the one before, and then a good one ends the job.
	next := 0
	c.train("--problem quadratic --dim 2 --x0 1 --noise 1 --rounds 10 --shards 1 --eval-every 0", scenario.Conditions{}, func(p remote.Progress) {
		if p.Leader == "" || next > len(cases) || next > 0 && !strings.Contains(p.Fault, "worker "+cases[next-1].id+" failed") {
			return
		}
		if next++; next > len(cases) {
			c.work("good")
			return
		}
		bad := cases[next-1]
		jobtest.WantError(t, answerWith(t.Context(), client, bad.id, bad.result), "worker "+bad.id+" failed", bad.cause)
	})
}
