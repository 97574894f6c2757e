package e2e

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hashicorp/raft"
	raftboltdb "github.com/hashicorp/raft-boltdb/v2"
	"google.golang.org/protobuf/proto"

	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/rpc/wire"
)

// A stored entry starts with four words and then their checksum, which also covers what follows.
const sumAt, payloadAt = 32, 40

// editLog shows edit a stopped server's entries, from the last back, and stores the first that it takes.
func editLog(dir string, edit func(*raft.Log) bool) error {
	store, err := raftboltdb.NewBoltStore(filepath.Join(dir, "raft.db"))
	if err != nil {
		return err
	}
	defer store.Close()
	for index, err := store.LastIndex(); err == nil; index-- {
		var entry raft.Log
		if err = store.GetLog(index, &entry); err == nil && entry.Type == raft.LogCommand && edit(&entry) {
			return store.StoreLog(&entry)
		}
	}
	return errors.New("the log has no such entry")
}

// editFile changes the last file that matches a pattern.
func editFile(pattern string, edit func([]byte) []byte) func(dir string) error {
	return func(dir string) error {
		paths, _ := filepath.Glob(filepath.Join(dir, pattern))
		if len(paths) == 0 {
			return errors.New("there is no " + pattern)
		}
		data, err := os.ReadFile(paths[len(paths)-1])
		return errors.Join(err, os.WriteFile(paths[len(paths)-1], edit(data), 0o600))
	}
}

func flipABit(data []byte) []byte {
	data[len(data)/2] ^= 1
	return data
}

const finishedSnapshot = "snapshots/*[0-9]/"

func TestFullDiskStopsThatServerAlone(t *testing.T) {
	t.Parallel()
	// Of s2 and s3, the one that is too patient to stand for election follows.
	const patient = " --election-timeout 1m"
	for role, flags := range map[string][2]string{"follower": {patient, ""}, "leader": {"", patient}} {
		t.Run(role, func(t *testing.T) {
			c := newHandCluster(t)
			c.servers["s3"] = start(t, "ps serve --id s3"+c.list+flags[1], "--state", c.dir("s3"))
			args := []string{`ulimit -f 1024 && exec "$0" "$@"`, filepath.Join(binDir, "ps"), "serve", "--id", "s2", "--state", c.dir("s2")}
			c.servers["s2"] = start(t, "/bin/sh -c", append(args, strings.Fields(c.list+flags[0])...)...)
			c.await("s2", "is the "+role, func(v *wire.StatusResponse) bool { return v.GetRole() == role && v.GetMembership().GetLeaderId() != "" })
			c.begin(wideJob).stops("s2", 1, "cannot be written", "make room for "+c.dir("s2"))
			c.kill("s3") // which fails if it has stopped by itself
			c.serve("s3", "s1").advance(2)
			c.serve("s2").finish()
		})
	}
}

func TestDamagedStateStopsThatServerAlone(t *testing.T) {
	c := newHandCluster(t).serve("s1", "s2", "s3").begin(wideJob)
	leader, followers := c.advance(2)
	id := followers[0]
	jobtest.Eventually(t, "there is a snapshot", func() bool {
		paths, _ := filepath.Glob(filepath.Join(c.dir(id), finishedSnapshot+"state.bin"))
		return len(paths) > 0
	})
	c.kill(id)
	page := os.Getpagesize()
	for name, damage := range map[string]func(dir string) error{
		"a log entry":          func(dir string) error { return editLog(dir, func(e *raft.Log) bool { return flipABit(e.Data) != nil }) },
		"the store's head":     editFile("raft.db", func(b []byte) []byte { clear(b[:2*page]); return b }),
		"the store's pages":    editFile("raft.db", func(b []byte) []byte { return append(b[:2*page], bytes.Repeat([]byte{0xa5}, len(b)-2*page)...) }),
		"a store cut short":    editFile("raft.db", func(b []byte) []byte { return b[:4*page] }),
		"an emptied store":     editFile("raft.db", func([]byte) []byte { return nil }),
		"a lost store":         func(dir string) error { return os.Remove(filepath.Join(dir, "raft.db")) },
		"a snapshot":           editFile(finishedSnapshot+"state.bin", flipABit),
		"a snapshot cut short": editFile(finishedSnapshot+"state.bin", func(b []byte) []byte { return b[:len(b)/2] }),
		"a snapshot's label":   editFile(finishedSnapshot+"meta.json", func(b []byte) []byte { return b[:len(b)/2] }),
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			if err := errors.Join(os.CopyFS(dir, os.DirFS(c.dir(id))), damage(dir)); err != nil {
				t.Fatal(err)
			}
			for range 2 { // a second start must not take it for sound
				start(t, "ps serve --id "+id+c.list, "--state", dir).ends(1, "the state is damaged", "ps members --remove "+id)
			}
		})
	}

	// The advice works.
	c.wantMembers("--remove "+id, leader, followers[1])
	os.RemoveAll(c.dir(id))
	c.join(id)
	c.wantMembers("--add "+c.named(id), "s1", "s2", "s3")
	c.finish()
}

func TestStateFolderInUseOrAnothersIsRefused(t *testing.T) {
	c := newHandCluster(t).serve("s1", "s2", "s3").begin(narrowJob)
	c.advance(2)
	c.kill("s3")
	start(t, "ps serve --id s3"+c.list, "--state", c.dir("s1")).ends(2, "another process is using it", "a folder of its own")
	start(t, "ps serve --id s2 --listen "+c.addresses["s3"]+c.list, "--state", c.dir("s3")).ends(2, "belongs to s3, not s2", "a folder of its own")
	start(t, "ps serve --cluster "+c.named("s3"), "--state", c.dir("s3")).ends(2, "belongs to a cluster of [s1 s2 s3]", "--join")
	c.serve("s3").finish()
}

func TestWorkerWithOtherDataStopsAlone(t *testing.T) {
	c := newHandCluster(t).serve("s1", "s2")
	path := jobtest.File(t, "rows", "1 1:1\n-1 1:2\n1 2:1\n-1 1:1 2:3\n")
	flags := "--rounds 50 --shards 2 --data " + path
	submit := c.run("ps submit --json --out out " + flags)
	other := filepath.Dir(jobtest.File(t, "rows", "1 1:1\n-1 1:2\n1 2:1\n-1 1:1 2:4\n"))
	c.run("worker --id stale", "--data", other).ends(1, "is not the file that the job was submitted with", "copy that file here")
	submit.awaitSaying("worker stale failed")
	c.run("worker", "--data", filepath.Dir(path))
	if got, want := submit.hash(), engineHash(t, flags); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestReplicaThatDisagreesStopsAlone(t *testing.T) {
	c := newHandCluster(t).serve("s1", "s2", "s3").begin("--optimizer adam --rounds 1000 --shards 2 --eval-every 0" + smallData)
	_, followers := c.advance(60)
	id, skipped := followers[0], 0
	c.kill(id)
	err := editLog(c.dir(id), func(stored *raft.Log) bool {
		var entry wire.Entry
		if skipped++; skipped < 2 || proto.Unmarshal(stored.Data[payloadAt:], &entry) != nil { // the last may not be committed
			return false
		}
		advance := entry.GetAdvance()
		if len(advance.GetDigest()) == 0 || len(advance.GetSteps()) == 0 {
			return false
		}
		advance.GetSteps()[0].Mean[0] += 1e-9
		payload, err := proto.Marshal(&entry)
		copy(stored.Data[payloadAt:], payload)
		binary.LittleEndian.PutUint64(stored.Data[sumAt:], uint64(crc32.ChecksumIEEE(slices.Concat(stored.Data[:sumAt], payload))))
		return err == nil
	})
	if err != nil {
		t.Fatal(err)
	}
	c.serve(id).stops(id, 1, "disagrees with its leader", "another digest", `replace this server with "ps members"`)
	c.finish()
}
