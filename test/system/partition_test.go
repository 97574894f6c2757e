//go:build system

package system

import (
	"path/filepath"
	"slices"
	"testing"

	"github.com/cocops/cocops/internal/rpc/remote"
)

func TestJobOutlivesPartitionOfLeader(t *testing.T) {
	const (
		job     = "--shards 4 --rounds 4000 --optimizer adam"
		cluster = "s1=10.77.0.1:7001,s2=10.77.0.2:7001,s3=10.77.0.3:7001"
	)
	hosts, certs, out := makeNetwork(t, "s1", "s2", "s3", "w1", "w2"), t.TempDir(), t.TempDir()
	run(t, ps, "certs", "--out", certs)
	as := func(role, text string, extra ...string) []string {
		return append(line(text, extra...), "--cluster", cluster, "--credential", filepath.Join(certs, role+".pem"))
	}
	var all []*process
	for _, h := range hosts[:3] {
		all = append(all, start(t, h.command(ps, as("server", "serve --listen 0.0.0.0:7001 --id", h.name, "--state", t.TempDir())...)...))
	}
	for _, h := range hosts[3:] {
		all = append(all, start(t, h.command(worker, as("worker", "--id", h.name)...)...))
	}
	submit := start(t, append([]string{ps}, as("operator", "submit --workers 2 --compute 1ms "+job, "--out", out)...)...)
	status := append([]string{ps}, as("operator", "status --json")...)

	before := awaitStatus(t, status, "the job is under way", func(s *remote.Status) bool { return s.Leader != nil && s.Round >= 100 })
	at := slices.IndexFunc(hosts, func(h host) bool { return h.name == *before.Leader })
	old := hosts[at]
	replica := func(s *remote.Status) remote.Replica {
		return s.Replicas[slices.IndexFunc(s.Replicas, func(r remote.Replica) bool { return r.ID == old.name })]
	}

	// Off the bridge its link stays up, so nobody is told: packets just vanish.
	run(t, "ip", "link", "set", old.name, "nomaster")
	alone := awaitStatus(t, old.command(ps, status[1:]...), "the old leader steps down", func(s *remote.Status) bool { return s.Leader == nil })
	during := awaitStatus(t, status, "the others go on without it", func(s *remote.Status) bool {
		return s.Leader != nil && s.Round >= alone.Round+100 && replica(s).Role == "unreachable"
	})
	t.Logf("%s was cut off from round %d to round %d", old.name, before.Round, during.Round)
	if during.Round == during.Rounds {
		t.Fatal("the job ended before the partition could heal")
	}

	run(t, "ip", "link", "set", old.name, "master", "hub")
	submit.wait(0)
	awaitStatus(t, status, "the old leader has the last round", func(s *remote.Status) bool {
		round := replica(s).Round
		return round != nil && *round == during.Rounds
	})
	if changes := wantSimulatedModel(t, out, line(job)...).LeaderChanges; changes < 1 {
		t.Errorf("the summary counts %d leader changes", changes)
	}
	if slices.ContainsFunc(all, (*process).ended) {
		t.Error("a server or a worker has ended")
	}
}
