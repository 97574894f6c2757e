package cluster

import (
	"context"
	"io"
	"net"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"

	"google.golang.org/grpc"

	"github.com/cocops/cocops/consensus"
	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/rpc/access"
	"github.com/cocops/cocops/internal/rpc/remote"
	"github.com/cocops/cocops/internal/rpc/wire"
	"github.com/cocops/cocops/internal/train/scenario"
)

// scrape returns cocops's own metrics, less their prefix.
func scrape(listener net.Listener) map[string]float64 {
	response := orPanic(http.Get("http://" + listener.Addr().String() + "/metrics"))
	defer response.Body.Close()
	values := map[string]float64{}
	for line := range strings.Lines(string(orPanic(io.ReadAll(response.Body)))) {
		if rest, ours := strings.CutPrefix(line, "cocops_"); ours {
			name, value, _ := strings.Cut(strings.TrimSpace(rest), " ")
			values[name] = orPanic(strconv.ParseFloat(value, 64))
		}
	}
	return values
}

func TestHealthAndMetricsFollowAJob(t *testing.T) {
	t.Parallel()
	c, service := &testCluster{t: t}, wire.ParameterServer_ServiceDesc.ServiceName
	var peers []consensus.Peer
	var listeners, metrics []net.Listener
	var conns []*grpc.ClientConn
	for i, id := range []string{"s1", "s2"} {
		listeners, metrics = append(listeners, loopbackListener()), append(metrics, loopbackListener())
		c.addresses = append(c.addresses, listeners[i].Addr().String())
		peers, conns = append(peers, consensus.Peer{ID: id, Address: c.addresses[i]}), append(conns, connectAs(t, c.addresses[i], access.Policy{}))
	}
	serve := func(i int) (stop func()) {
		cfg := ServerConfig{ID: peers[i].ID, Peers: peers, Dir: t.TempDir(), Listener: listeners[i], Metrics: metrics[i]}
		return c.background(func(ctx context.Context) error { return Serve(ctx, cfg) })
	}
	want := func(server int, when string, values map[string]float64) {
		t.Helper()
		got := scrape(metrics[server])
		for name, value := range values {
			if v, ok := got[name]; !ok || v != value {
				t.Errorf("%s, %s is not %v: %v", when, name, value, got)
			}
		}
	}

	stops := []func(){serve(0)}
	want(0, "without a majority", map[string]float64{"leader": 0, "has_leader": 0, "members": 2, "job_running": 0, "round": 0, "gradients_total": 0})
	if isServing(t, conns[0], "") || isServing(t, conns[0], service) {
		t.Error("a server without a leader is serving")
	}
	stops, leader := append(stops, serve(1)), -1
	jobtest.Eventually(t, "both are serving, and the leader alone has the service", func() bool {
		leader = slices.IndexFunc(conns, func(conn *grpc.ClientConn) bool { return isServing(t, conn, service) })
		return leader >= 0 && isServing(t, conns[0], "") && isServing(t, conns[1], "") && !isServing(t, conns[1-leader], service)
	})

	const flags = "--problem quadratic --x0 1 --noise 1 --rounds 20 --shards 2"
	c.Client = orPanic(NewClient(ClientConfig{Servers: c.addresses}))
	defer c.Close()
	working := false
	c.train(flags, scenario.Conditions{}, func(p remote.Progress) {
		if p.Leader != "" && !working {
			want(leader, "before any worker", map[string]float64{"leader": 1, "has_leader": 1, "job_running": 1, "round": 0, "workers": 0})
			working = true
			c.work("a")
		}
	})
	jobtest.Eventually(t, "the follower has the end", func() bool {
		return scrape(metrics[1-leader])["job_running"] == 0 && scrape(metrics[1-leader])["round"] == 20
	})
	for server, leads := range map[int]float64{leader: 1, 1 - leader: 0} {
		want(server, "after the job", map[string]float64{
			"leader": leads, "workers": leads, "has_leader": 1, "job_running": 0, "round": 20, "gradients_total": 40, "dropped_results_total": 0,
			"objective": jobtest.Train(t, jobtest.Resolve(t, flags)).Objective(),
		})
		for _, name := range []string{"raft_term", "sent_bytes_total", "received_bytes_total", "commits_total", "commit_seconds_total"} {
			if value := scrape(metrics[server])[name]; value <= 0 {
				t.Errorf("%s is %v", name, value)
			}
		}
	}
	stops[1-leader]()
	jobtest.Eventually(t, "the leader stops serving", func() bool { return !isServing(t, conns[leader], "") && !isServing(t, conns[leader], service) })
}
