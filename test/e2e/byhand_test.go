package e2e

import (
	"context"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/rpc/access"
	"github.com/cocops/cocops/internal/rpc/wire"
)

const (
	// narrowJob never fills a log. wideJob has it compacted about every 16 rounds.
	narrowJob = "--optimizer adam --denoiser none --rounds 1000 --shards 2" + smallData
	wideJob   = "--optimizer adam --denoiser none --rounds 700 --shards 2 --problem quadratic --dim 8000 --x0 1 --step 0.001 --eval-every 0 "
	// braked has a round take 40 ms for as long as the worker w1 lives, so a job outlasts a test's steps.
	// However slow the disk, a commit then holds few rounds.
	braked = " --compute 1ms --slow w1=40 --run-ahead 150ms "
)

// handCluster is a cluster that was started by hand, with no credential.
type handCluster struct {
	t         *testing.T
	state     string
	list      string // the founders, for --cluster
	addresses map[string]string
	servers   map[string]*process

	flags         string
	brake, submit *process
}

// newHandCluster starts nothing. It has addresses for the founders s1 to s3, and for s4.
func newHandCluster(t *testing.T) *handCluster {
	t.Parallel()
	c, addresses := &handCluster{t: t, state: t.TempDir(), addresses: map[string]string{}, servers: map[string]*process{}}, freeAddresses(t, 4)
	for i, address := range addresses {
		c.addresses[fmt.Sprint("s", i+1)] = address
	}
	c.list = " --cluster " + strings.Join(addresses[:3], ",")
	return c
}

func (c *handCluster) dir(id string) string { return filepath.Join(c.state, id) }

// serve starts founders.
func (c *handCluster) serve(ids ...string) *handCluster {
	for _, id := range ids {
		c.servers[id] = start(c.t, "ps serve --id "+id+c.list, "--state", c.dir(id))
	}
	return c
}

func (c *handCluster) named(id string) string { return id + "=" + c.addresses[id] }

func (c *handCluster) join(id string) {
	c.servers[id] = start(c.t, "ps serve --join --cluster "+c.named(id), "--state", c.dir(id))
	c.await(id, "answers", func(*wire.StatusResponse) bool { return true })
}

func (c *handCluster) kill(ids ...string) {
	for _, id := range ids {
		c.servers[id].cmd.Process.Kill()
	}
	for _, id := range ids {
		c.servers[id].wait(-1)
		delete(c.servers, id)
	}
}

// run starts a program with the addresses of all the servers.
func (c *handCluster) run(line string, extra ...string) *process {
	return start(c.t, line+" --cluster "+strings.Join(slices.Sorted(maps.Values(c.addresses)), ","), extra...)
}

// begin submits a job, which goes slowly until finish.
func (c *handCluster) begin(flags string) *handCluster {
	c.flags, c.brake, c.submit = flags, c.run("worker --id w1"), c.run("ps submit --json --out out --workers 1 "+flags+braked)
	return c
}

// finish checks that the job ends with the engine's model, and that every running server has its end.
func (c *handCluster) finish() {
	c.t.Helper()
	c.brake.cmd.Process.Kill()
	c.run("worker --id quick")
	if want, got := engineHash(c.t, c.flags), c.submit.hash(); got != want {
		c.t.Errorf("got %s, want %s", got, want)
	}
	for id := range c.servers {
		c.await(id, "has the job's end", func(v *wire.StatusResponse) bool { return v.GetState() == "finished" })
	}
}

// view returns what one server says, or nil.
func (c *handCluster) view(id string) *wire.StatusResponse {
	conn, err := wire.Dial(c.addresses[id], access.Policy{}.Dialer(nil))
	if err != nil {
		c.t.Fatal(err)
	}
	defer conn.Close()
	ctx, cancel := context.WithTimeout(c.t.Context(), 5*time.Second)
	defer cancel()
	view, _ := wire.NewParameterServerClient(conn).Status(ctx, new(wire.StatusRequest))
	return view
}

func (c *handCluster) await(id, what string, holds func(*wire.StatusResponse) bool) {
	c.t.Helper()
	jobtest.Eventually(c.t, id+" "+what, func() bool { view := c.view(id); return view != nil && holds(view) })
}

// advance waits until every running server has applied some more rounds.
func (c *handCluster) advance(rounds uint64) (leader string, followers []string) {
	c.t.Helper()
	var from uint64
	for id := range c.servers {
		from = max(from, c.view(id).GetRound())
	}
	for id := range c.servers {
		c.await(id, "goes on", func(v *wire.StatusResponse) bool { return v.GetRound() >= from+rounds })
	}
	return c.roles()
}

// roles waits for a leader among the running servers.
func (c *handCluster) roles() (leader string, followers []string) {
	c.t.Helper()
	ids, at := slices.Sorted(maps.Keys(c.servers)), -1
	jobtest.Eventually(c.t, "a server leads", func() bool {
		at = slices.IndexFunc(ids, func(id string) bool { return c.view(id).GetRole() == "leader" })
		return at >= 0
	})
	leader = ids[at]
	return leader, slices.Delete(ids, at, at+1)
}

// stops waits for a server to end by itself.
func (c *handCluster) stops(id string, code int, phrases ...string) {
	c.t.Helper()
	c.servers[id].ends(code, phrases...)
	delete(c.servers, id)
}

// ends is wait, for a process that would otherwise run for ever.
func (p *process) ends(code int, phrases ...string) {
	p.t.Helper()
	select {
	case <-p.done:
		p.wait(code, phrases...)
	case <-time.After(30 * time.Second):
		p.t.Fatalf("%v has not stopped", p.cmd.Args)
	}
}

func (p *process) awaitSaying(phrase string) {
	p.t.Helper()
	jobtest.Eventually(p.t, "it says "+phrase, func() bool { return strings.Contains(p.stderr.String(), phrase) })
}
