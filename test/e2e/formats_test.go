package e2e

import (
	"flag"
	"os"
	"path/filepath"
	"testing"

	"github.com/cocops/cocops/internal/rpc/remote"

	"github.com/hashicorp/raft"
	raftboltdb "github.com/hashicorp/raft-boltdb/v2"
	"go.etcd.io/bbolt"

	"github.com/cocops/cocops/internal/experiment/runfolder"
	"github.com/cocops/cocops/internal/jobtest"
)

const stored = "../../testdata"

var writeFormat = flag.String("write-format", "", "store what this build writes in a new folder of this name under testdata")

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Each folder holds what one version of the formats stored. Once released, it is never changed.
func TestStoredFormatsOpenResumeAndReplay(t *testing.T) {
	t.Parallel()
	versions, _ := filepath.Glob(filepath.Join(stored, "format[0-9]"))
	if len(versions) == 0 {
		t.Fatal("there is no stored format")
	}
	for _, version := range versions {
		dir := t.TempDir()
		must(t, os.CopyFS(dir, os.DirFS(version)))
		for _, name := range []string{"finished", "asynchronous"} {
			start(t, "ps replay --run", filepath.Join(dir, name)).wait(0)
		}
		for _, name := range []string{"finished", "asynchronous", "stopped", "sweep", "lab"} {
			start(t, "ps report --run", filepath.Join(dir, name)).wait(0)
		}
		start(t, "ps predict --data synthetic:classification,rows=200,features=80 --model", filepath.Join(dir, "finished", runfolder.ModelFile)).wait(0, "accuracy")
		sweep := runfolder.Folder(filepath.Join(dir, "sweep"))
		results := rowsOf(t, sweep.Path("results.csv"))
		must(t, os.RemoveAll(sweep.Path("runs", "2-1")))
		start(t, "ps bench --resume", string(sweep)).wait(0, "5 of the 6 runs")
		for i, row := range rowsOf(t, sweep.Path("results.csv")) {
			for column, want := range results[i] {
				if row[column] != want {
					t.Errorf("%s: the sweep resumed to %s %s, want %s", version, column, row[column], want)
				}
			}
		}

		finished, stopped := runfolder.Folder(filepath.Join(dir, "finished")), runfolder.Folder(filepath.Join(dir, "stopped"))
		model, err := finished.ReadModel()
		must(t, err)
		before, err := stopped.ReadCurve()
		must(t, err)
		if got, want := start(t, "ps local --json --resume", string(stopped)).hash(), runfolder.HashWeights(model.Weights); got != want {
			t.Errorf("%s resumed to %s, want %s", version, got, want)
		}
		// A run that began again would have other times.
		after, err := stopped.ReadCurve()
		if last := len(before.Rows) - 1; err != nil || last < 10 || after.Column("seconds")[last] != before.Column("seconds")[last] {
			t.Errorf("%s did not go on from its state: %v", version, err)
		}
		start(t, "ps replay --run", string(stopped)).wait(0)
	}
}

func TestWriteStoredFormat(t *testing.T) {
	if *writeFormat == "" {
		t.Skip("this runs only for a new format, by -write-format NAME")
	}
	keep := func(p *process, name string, dropped ...string) {
		for _, name := range append(dropped, runfolder.LogsDir, runfolder.ReportFile, runfolder.FiguresDir) {
			must(t, os.RemoveAll(p.folder.Path(name)))
		}
		must(t, os.CopyFS(filepath.Join(stored, *writeFormat, name), os.DirFS(string(p.folder))))
	}
	const flags = "--optimizer adam --metric data --intercept --l1 0.001 --rounds 2000 --eval-every 50 --data synthetic:classification,rows=200,features=80 --workers 2 "
	keep(startSim(t, flags).wait(0), "finished")
	keep(startLocal(t, "--sync async --rounds 200 --eval-every 50"+smallData).wait(0), "asynchronous", runfolder.StateDir)
	keep(startBench(t, "--rounds 6 --workers 1 --seeds 1 --vary window=1,2 --tune step=0.1,1"+smallData).wait(0), "sweep")
	keep(start(t, "ps lab long-step --seeds 1 --rounds 6 --out out").wait(0), "lab")

	p := startLocal(t, flags+"--servers 1 --run-ahead 0 --compute 1ms")
	state := p.folder.Path(runfolder.StateDir, "s1")
	jobtest.Eventually(t, "there is a snapshot", func() bool {
		found, _ := filepath.Glob(filepath.Join(state, "snapshots", "*[0-9]", "meta.json"))
		return len(found) > 0
	})
	p.awaitRound(p.awaitStatus("the server answers", func(*remote.Status) bool { return true }).Round + 20)
	must(t, p.cmd.Process.Signal(os.Interrupt))
	p.wait(130)
	shrink(t, state)
	keep(p, "stopped")
}

// shrink drops the entries that a snapshot covers, and the room that they took.
func shrink(t *testing.T, state string) {
	snapshots, err := raft.NewFileSnapshotStore(state, 2, nil)
	must(t, err)
	listed, err := snapshots.List()
	must(t, err)
	path, old := filepath.Join(state, "raft.db"), filepath.Join(t.TempDir(), "old.db")
	must(t, os.Rename(path, old))
	store, err := raftboltdb.NewBoltStore(old)
	must(t, err)
	must(t, store.DeleteRange(0, listed[0].Index-1))
	must(t, store.Close())
	from, err := bbolt.Open(old, 0o600, nil)
	must(t, err)
	defer from.Close()
	to, err := bbolt.Open(path, 0o600, nil)
	must(t, err)
	must(t, bbolt.Compact(to, from, 0))
	must(t, to.Close())
}
