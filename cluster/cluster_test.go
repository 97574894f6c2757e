package cluster

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/cocops/cocops/consensus"
	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/rpc/remote"
	"github.com/cocops/cocops/internal/rpc/wire"
	"github.com/cocops/cocops/internal/train/scenario"
)

// testCluster is servers and workers in this process.
type testCluster struct {
	*Client
	t         testing.TB
	addresses []string
}

func newTestCluster(t *testing.T, servers int) *testCluster {
	t.Parallel()
	return startTestCluster(t, servers)
}

func startTestCluster(t testing.TB, servers int) *testCluster {
	c := &testCluster{t: t}
	var peers []consensus.Peer
	var listeners []net.Listener
	for i := range servers {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		listeners, c.addresses = append(listeners, listener), append(c.addresses, listener.Addr().String())
		peers = append(peers, consensus.Peer{ID: fmt.Sprint("s", i+1), Address: c.addresses[i]})
	}
	for i, peer := range peers {
		dir := t.TempDir()
		c.background(func(ctx context.Context) error {
			return Serve(ctx, ServerConfig{ID: peer.ID, Peers: peers, Dir: dir, Listener: listeners[i]})
		})
	}
	var err error
	if c.Client, err = NewClient(ClientConfig{Servers: c.addresses[:1]}); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { c.Close() })
	return c
}

// background runs something until the test ends, or stop is called.
func (c *testCluster) background(run func(context.Context) error) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() {
		if err := run(ctx); err != nil {
			c.t.Error(err)
		}
	})
	stop = func() { cancel(); running.Wait() }
	c.t.Cleanup(stop)
	return stop
}

func (c *testCluster) work(id string) (stop func()) {
	return c.background(func(ctx context.Context) error {
		return Work(ctx, WorkerConfig{ID: id, Servers: c.addresses[len(c.addresses)-1:]})
	})
}

// train runs a job, and checks its model against that of the engine alone.
func (c *testCluster) train(flags string, conditions scenario.Conditions, watch func(remote.Progress)) {
	resolved := jobtest.Resolve(c.t, flags)
	outcome, err := c.client.Run(c.t.Context(), resolved.Plan, conditions, time.Minute, watch)
	want := jobtest.Train(c.t, resolved)
	if err != nil || !slices.Equal(outcome.Weights, want.Model()) || len(outcome.Curve) != len(want.Curve) || outcome.Objective() != want.Objective() {
		c.t.Errorf("%s: %s with %d points, and not the engine's model: %v", flags, outcome.State, len(outcome.Curve), err)
	}
}

func ignore(remote.Progress) {}

func TestOneJobAfterAnother(t *testing.T) {
	c := newTestCluster(t, 3)
	for _, id := range []string{"a", "b", "c"} {
		c.work(id)
	}
	ahead := scenario.Conditions{RunAhead: time.Second}
	c.train("--rounds 600 --eval-every 1 --shards 7 --partition dirichlet:0.5 --optimizer admm --batch 2 --data synthetic:classification,rows=300,features=5", ahead, ignore)
	c.train("--rounds 20 --shards 2 --problem squares --data synthetic:regression,rows=300,features=20", scenario.Conditions{}, ignore)
	c.train("--rounds 30 --optimizer sgd --data synthetic:classification,rows=400,features=20000,nonzeros=10", ahead, ignore)
	// The workers get the metric for this job, and must forget it for the next.
	c.train("--rounds 20 --optimizer admm --metric data --data synthetic:classification,rows=300,features=5", ahead, ignore)
	// These reuse their buffers while steps are logged, merged and not.
	c.train("--rounds 30 --problem quadratic --dim 3000 --noise 1", scenario.Conditions{}, ignore)
	c.train("--rounds 30 --problem quadratic --dim 3000 --noise 1 --optimizer admm --local-steps 1 --tol 1e-9", scenario.Conditions{}, ignore)
	c.train("--rounds 30 --problem quadratic --dim 3000 --noise 1 --optimizer admm --local-steps 2", scenario.Conditions{}, ignore)
	// Its messages pass gRPC's default limit, and its state takes many parts.
	c.train("--rounds 3 --shards 2 --problem quadratic --dim 600000 --x0 1 --step 0.5 --denoiser none", ahead, ignore)
}

func TestWorkersComeAndGo(t *testing.T) {
	c := newTestCluster(t, 1)
	stop, seen, changes := func() {}, -1, 0
	c.train("--rounds 150 --noise 0.1 --data synthetic:classification,rows=300,features=5", scenario.Conditions{}, func(p remote.Progress) {
		if p.Leader != "" && p.Round/30 > seen {
			stop()
			stop, seen = c.work(fmt.Sprint(p.Round)), p.Round/30
			changes++
		}
	})
	if changes < 2 {
		t.Errorf("only %d workers took part", changes)
	}
}

func TestBadResultNamesItsSenderAndChangesNothing(t *testing.T) {
	c := newTestCluster(t, 1)
	c.background(func(ctx context.Context) error {
		err := c.client.WithLeader(ctx, func(ctx context.Context, call *remote.Call) error {
			stream, err := call.Work(ctx)
			if err != nil {
				return err
			}
			call.Answered(0)
			stream.Send(&wire.FromWorker{Message: &wire.FromWorker_Hello{Hello: &wire.Hello{WorkerId: "broken"}}})
			for {
				message, err := stream.Recv()
				if err != nil {
					return err
				}
				if message.GetLease() != nil {
					stream.Send(&wire.FromWorker{Message: &wire.FromWorker_Ready{Ready: new(wire.Ready)}})
				} else if task := message.GetTask(); task != nil {
					result := &wire.Result{JobNumber: task.GetJobNumber(), Shard: task.GetShard(), Id: task.GetId(), Gradient: []float64{math.NaN()}}
					stream.Send(&wire.FromWorker{Message: &wire.FromWorker_Result{Result: result}})
				}
			}
		}, func(string, time.Duration) error { return nil })
		jobtest.WantError(t, err, "worker broken failed", "NaN")
		return nil
	})
	rescue := sync.OnceFunc(func() { c.work("good") })
	c.train("--problem quadratic --dim 1 --x0 1 --noise 1 --rounds 10 --eval-every 0", scenario.Conditions{}, func(p remote.Progress) {
		if strings.Contains(p.Waiting, "worker broken failed") {
			rescue()
		}
	})
}

func TestWorkerWithOtherDataStops(t *testing.T) {
	c := newTestCluster(t, 1)
	path := jobtest.File(t, "rows", "1 1:1\n-1 1:2\n")
	plan := jobtest.Resolve(t, "--shards 1 --data "+path).Plan
	if err := os.WriteFile(path, []byte("1 1:1\n-1 1:3\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	stopped := make(chan error, 1)
	go func() { stopped <- Work(t.Context(), WorkerConfig{Servers: c.addresses, Data: filepath.Dir(path)}) }()
	_, err := c.client.Run(ctx, plan, scenario.Conditions{}, time.Minute, func(p remote.Progress) {
		if strings.Contains(p.Waiting, "is not the file") {
			cancel()
		}
	})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("the submitter never heard why: %v", err)
	}
	jobtest.WantError(t, <-stopped, "is not the file that the job was submitted with")
}

func TestOnlyOneJobRunsAndItCanBeCancelled(t *testing.T) {
	c := newTestCluster(t, 1)
	c.work("a")
	const endless = "{problem: quadratic, rounds: 1e11}"
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := c.Run(ctx, []byte(endless), RunOptions{Watch: func(p Progress) {
		if p.Round > 0 && ctx.Err() == nil {
			_, err := c.Run(ctx, []byte(endless), RunOptions{})
			jobtest.WantError(t, err, "of another job")
			cancel()
		}
	}})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	c.train("--problem quadratic --x0 1 --rounds 5", scenario.Conditions{}, ignore)
}

func TestUnusablePlanNeverReachesTheLog(t *testing.T) {
	c := newTestCluster(t, 1)
	plan := jobtest.Resolve(t, "--problem quadratic").Plan
	plan.Job.Problem = "novel"
	_, err := c.client.Run(t.Context(), plan, scenario.Conditions{}, time.Minute, ignore)
	jobtest.WantError(t, err, `no problem "novel"`)
	if s, err := c.client.Status(t.Context()); err != nil || s.State != wire.Idle {
		t.Errorf("the status is %+v, %v", s, err)
	}
}

func TestJobCanBeCollectedAfterTheNextHasBegun(t *testing.T) {
	log, want := logOf(t, adamJob, 30)
	next := proto.CloneOf(log[0])
	next.GetSubmit().JobId = "next"
	r, restored := newReplica(), newReplica()
	if err := applyAll(r, append(log, next)...); err != nil {
		t.Fatal(err)
	}
	if snapshot, err := r.Snapshot(); err != nil || restored.Restore(snapshot) != nil {
		t.Fatal(err)
	}
	if v := restored.view().find("j"); v == nil || !slices.Equal(v.outcome.GetWeights(), want) || len(v.history.Curve) != 7 || restored.view().find("") != nil {
		t.Errorf("the job before is %+v", v)
	}
}

// BenchmarkSteadyRound shows what a round allocates, over a server and four workers together.
// The figure includes its share of the commits, which do copy the state.
func BenchmarkSteadyRound(b *testing.B) {
	for _, dim := range []int{1000, 100_000} {
		b.Run(fmt.Sprint("d=", dim), func(b *testing.B) {
			c := startTestCluster(b, 1)
			for _, id := range []string{"a", "b", "c", "d"} {
				c.work(id)
			}
			allocated := func(rounds int) float64 {
				var before, after runtime.MemStats
				plan := jobtest.Resolve(b, fmt.Sprint("--problem quadratic --x0 1 --step 1e-4 --denoiser none --eval-every 0 --dim ", dim, " --rounds ", rounds)).Plan
				runtime.ReadMemStats(&before)
				if _, err := c.client.Run(b.Context(), plan, scenario.Conditions{Workers: 4, RunAhead: time.Hour}, time.Minute, ignore); err != nil {
					b.Fatal(err)
				}
				runtime.ReadMemStats(&after)
				return float64(after.TotalAlloc - before.TotalAlloc)
			}
			for b.Loop() {
				b.ReportMetric((allocated(1100)-allocated(100))/1000, "bytes/round")
			}
		})
	}
}
