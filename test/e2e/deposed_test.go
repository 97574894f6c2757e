package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	raftboltdb "github.com/hashicorp/raft-boltdb/v2"

	"github.com/cocops/cocops/internal/cli/command"
	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/rpc/wire"
)

// lastIndex returns that of the log of a server that is stopped or frozen.
func lastIndex(t *testing.T, dir string) uint64 {
	data, err := os.ReadFile(filepath.Join(dir, "raft.db"))
	if err != nil {
		t.Fatal(err)
	}
	store, err := raftboltdb.NewBoltStore(jobtest.File(t, "copy", string(data)))
	if err != nil {
		t.Fatal(err)
	}
	defer store.Close()
	last, err := store.LastIndex()
	if err != nil {
		t.Fatal(err)
	}
	return last
}

// strand kills the followers, and freezes the leader once it has stored an entry that they lack. If it
// gives up the lead before that, strand tries again. It returns with the followers running, alone.
func (c *handCluster) strand() (id string, frozen *process) {
	for range 10 {
		id, followers := c.advance(2)
		frozen = c.servers[id]
		c.kill(followers...)
		shared := max(lastIndex(c.t, c.dir(followers[0])), lastIndex(c.t, c.dir(followers[1])))
		for leads, looks := true, 0; leads && looks < 1000; looks++ {
			leads = c.view(id).GetRole() == "leader"
			frozen.cmd.Process.Signal(syscall.SIGSTOP)
			if leads && lastIndex(c.t, c.dir(id)) > shared {
				delete(c.servers, id)
				c.serve(followers...)
				return id, frozen
			}
			frozen.cmd.Process.Signal(syscall.SIGCONT)
		}
		c.serve(followers...)
	}
	c.t.Fatal("the leader was never caught with an entry of its own")
	return "", nil
}

func TestFrozenLeaderShowsNothingUncommittedWhenItWakes(t *testing.T) {
	c := newHandCluster(t).serve("s1", "s2", "s3").begin(narrowJob)
	id, frozen := c.strand()
	c.brake.cmd.Process.Kill() // so the committed round stays as it is
	c.brake.wait(-1)
	leader, _ := c.roles()
	committed := c.view(leader).GetRound()
	frozen.cmd.Process.Signal(syscall.SIGCONT)
	c.servers[id] = frozen
	c.await(id, "follows", func(v *wire.StatusResponse) bool {
		if v.GetRound() > committed {
			t.Fatalf("it shows round %d, and %d is committed", v.GetRound(), committed)
		}
		return v.GetRound() == committed && v.GetRole() == "follower" && v.GetMembership().GetLeaderId() != ""
	})
	c.finish()
}

// rejoins checks that an old leader is sent a snapshot, and that the job can then end by its vote.
func (c *handCluster) rejoins(id string) {
	c.t.Helper()
	c.servers[id].awaitSaying("Installed remote snapshot")
	leader, followers := c.advance(2)
	c.kill(slices.DeleteFunc(append(followers, leader), func(other string) bool { return other == id })[0])
	c.finish()
}

func TestKilledLeaderWithUncommittedEntriesRejoinsAfterCompaction(t *testing.T) {
	c := newHandCluster(t).serve("s1", "s2", "s3").begin(wideJob)
	id, frozen := c.strand()
	frozen.cmd.Process.Kill()
	frozen.wait(-1)
	c.advance(60)
	c.serve(id).rejoins(id)
}

// serveGated starts a founder as the launcher would, and returns what takes the orders for its network.
func (c *handCluster) serveGated(id string) *os.File {
	path := filepath.Join(c.t.TempDir(), "lifeline")
	if err := syscall.Mkfifo(path, 0o600); err != nil {
		c.t.Fatal(err)
	}
	orders, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		c.t.Fatal(err)
	}
	c.t.Cleanup(func() { orders.Close() })
	args := []string{`exec "$@" < "$0"`, path, filepath.Join(binDir, "ps"), "serve", "--lifeline", "--gate", "--id", id, "--state", c.dir(id)}
	c.servers[id] = start(c.t, "/bin/sh -c", append(args, strings.Fields(c.list)...)...)
	return orders
}

func TestCutOffLeaderRejoinsAfterCompaction(t *testing.T) {
	c := newHandCluster(t)
	orders := map[string]*os.File{"s1": c.serveGated("s1"), "s2": c.serveGated("s2"), "s3": c.serveGated("s3")}
	id, _ := c.begin(wideJob).advance(2)
	cut := c.servers[id]
	fmt.Fprintln(orders[id], command.CutOrder)
	delete(c.servers, id)
	c.advance(60)
	fmt.Fprintln(orders[id], command.HealOrder)
	c.servers[id] = cut
	c.rejoins(id)
}
