//go:build system

package system

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"

	"github.com/cocops/cocops/internal/rpc/remote"
)

func TestFullDiskStopsOneServer(t *testing.T) {
	const (
		job     = "--shards 2 --rounds 3000"
		cluster = "127.0.0.1:7001,127.0.0.1:7002,127.0.0.1:7003"
		size    = 8 << 20
	)
	for _, role := range []string{"leader", "follower"} {
		t.Run(role, func(t *testing.T) {
			run(t, line("ip link set lo up")...)
			disks, servers, out := map[string]string{}, map[string]*process{}, t.TempDir()
			for _, id := range []string{"s1", "s2", "s3"} {
				disk := t.TempDir()
				must(t, syscall.Mount("disk", disk, "tmpfs", 0, fmt.Sprint("size=", size)))
				t.Cleanup(func() { must(t, syscall.Unmount(disk, 0)) })
				disks[id], servers[id] = disk, start(t, ps, "serve", "--id", id, "--cluster", cluster, "--state", filepath.Join(disk, "state"))
			}
			start(t, worker, "--cluster", cluster)
			submit := start(t, append([]string{ps}, line("submit --compute 500us "+job, "--cluster", cluster, "--out", out)...)...)

			victim := ""
			awaitStatus(t, []string{ps, "status", "--json", "--cluster", cluster}, "the job is under way", func(s *remote.Status) bool {
				at := slices.IndexFunc(s.Replicas, func(r remote.Replica) bool { return r.Role == role })
				if at >= 0 {
					victim = s.Replicas[at].ID
				}
				return at >= 0 && s.Round >= 100
			})
			if err := os.WriteFile(filepath.Join(disks[victim], "ballast"), make([]byte, size), 0o600); !errors.Is(err, syscall.ENOSPC) {
				t.Fatalf("the disk did not fill up: %v", err)
			}

			servers[victim].wait(1, "no space left")
			submit.wait(0)
			if changes := wantSimulatedModel(t, out, line(job)...).LeaderChanges; role == "leader" && changes < 1 {
				t.Errorf("the summary counts %d leader changes", changes)
			}
			for id, server := range servers {
				if id != victim && server.ended() {
					t.Errorf("%s has ended too", id)
				}
			}
		})
	}
}
