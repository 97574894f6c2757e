package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cocops/cocops/internal/experiment/runfolder"
	"github.com/cocops/cocops/internal/setup/job"
)

// firstRelease holds runs whose defaults or rules have changed since. Its README lists them.
const firstRelease = stored + "/format1-rules"

// copyReleased returns a copy of one of the first release's folders, or of them all if name is "".
func copyReleased(t *testing.T, name string) runfolder.Folder {
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS(firstRelease)))
	return runfolder.Folder(filepath.Join(dir, name))
}

// releasedHashes returns the first release's hashes whose names have a prefix, by the rest of their names.
func releasedHashes(t *testing.T, prefix string) map[string]string {
	hashes := map[string]string{}
	for line := range strings.Lines(contents(t, firstRelease+"/hashes.txt")) {
		name, hash, _ := strings.Cut(strings.TrimSpace(line), " ")
		if rest, found := strings.CutPrefix(name, prefix); found {
			hashes[rest] = hash
		}
	}
	if len(hashes) == 0 {
		t.Fatalf("no hash has a name that starts with %s", prefix)
	}
	return hashes
}

// wantRun checks a finished run's hash, and the format of its files.
func wantRun(t *testing.T, folder runfolder.Folder, format int, hash string) *runfolder.Summary {
	t.Helper()
	summary, err := folder.ReadSummary()
	must(t, err)
	model, err := folder.ReadModel()
	must(t, err)
	if summary.Format != format || model.Format != format {
		t.Errorf("%s has a summary in format %d and a model in %d, want %d", folder, summary.Format, model.Format, format)
	}
	if *summary.ModelSHA256 != hash {
		t.Errorf("%s has the hash %s, want %s", folder, *summary.ModelSHA256, hash)
	}
	return summary
}

// repeatedHash runs the command in a summary, and returns the hash of its model.
func repeatedHash(t *testing.T, summary *runfolder.Summary) string {
	t.Helper()
	line := strings.ReplaceAll(summary.Command, "'", "") // no quoted value has a space
	return start(t, strings.TrimPrefix(line, "bin/")+" --json --out out").hash()
}

func TestReleasedRunsReplayByTheirOwnRules(t *testing.T) {
	t.Parallel()
	all := copyReleased(t, "")
	for _, name := range []string{"default", "admm", "admm-quorum", "admm-ring", "coordinate", "agd-plus-strong"} {
		start(t, "ps replay --run", all.Path(name)).wait(0)
	}
	start(t, "ps replay --run", all.Path("gave-up"), "--data", all.Path("times.csv")).wait(0)
	start(t, "ps report --run", all.Path("admm")).wait(0)
	start(t, "ps status --run", all.Path("admm")).wait(0)
}

func TestReleasedLocalRunResumesByItsOwnRules(t *testing.T) {
	t.Parallel()
	folder := copyReleased(t, "stopped")
	start(t, "ps local --resume", string(folder)).wait(0)
	wantRun(t, folder, 1, releasedHashes(t, "stopped")[""])
	start(t, "ps replay --run", string(folder)).wait(0)

	// The run must keep its rules if it is stopped and resumed a second time.
	if cluster, err := folder.ReadCluster(); err != nil || cluster.Format != 1 {
		t.Errorf("cluster.json has format %d: %v", cluster.Format, err)
	}
}

func TestReleasedSweepResumesByItsOwnRules(t *testing.T) {
	t.Parallel()
	sameCommand := []string{
		"--data", "synthetic:classification,rows=200,features=6", "--rounds", "20", "--eval-every", "10", "--seeds", "2",
		"--variant", "default:", "--variant", "admm: --optimizer admm", "--out",
	}
	for _, flags := range [][]string{{"--resume"}, sameCommand} {
		folder := copyReleased(t, "sweep")
		start(t, "ps bench", append(flags, string(folder))...).wait(0, "2 of the 4 runs")
		hashes := releasedHashes(t, "sweep/")
		for run, hash := range hashes {
			wantRun(t, runfolder.Folder(folder.Path(run)), 1, hash)
			start(t, "ps replay --run", folder.Path(run)).wait(0)
		}

		const defaultJob = "runs/1-2"
		summary := wantRun(t, runfolder.Folder(folder.Path(defaultJob)), 1, hashes[defaultJob])
		if repeatedHash(t, summary) != hashes[defaultJob] {
			t.Errorf("%q does not repeat the run", summary.Command)
		}
	}
}

func TestReleasedSweepOfAJobFileContinues(t *testing.T) {
	t.Parallel()
	all := copyReleased(t, "")
	start(t, "ps bench --seeds 1 --job", all.Path("jobs", "admm.yaml"), "--out", all.Path("sweep-of-file")).wait(0)
	wantRun(t, runfolder.Folder(all.Path("sweep-of-file", "runs", "1-1")), 1, releasedHashes(t, "jobs/")["admm.yaml"])
}

func TestReleasedLabFinishesAsItBegan(t *testing.T) {
	t.Parallel()
	for name, flags := range map[string]string{"skew": "--seeds 1", "staleness": "--rounds 20 --seeds 1"} {
		folder := copyReleased(t, name)
		began := contents(t, folder.Path("lab.json"))
		out := start(t, "ps lab "+name+" "+flags+" --out", string(folder)).wait(0, "done already").stdout.String()
		for run, hash := range releasedHashes(t, name+"/") {
			wantRun(t, runfolder.Folder(folder.Path(run)), 1, hash)
		}

		verdicts := strings.Count(out, "\nholds: ") + strings.Count(out, "\nDOES NOT HOLD: ")
		if verdicts != strings.Count(began, `"says"`) || contents(t, folder.Path("lab.json")) != began {
			t.Errorf("%s did not test the claims with which it began:\n%s", name, out)
		}
	}
}

func TestLikeFollowsTheRulesOfAReleasedRun(t *testing.T) {
	t.Parallel()
	all := copyReleased(t, "")
	for name, hash := range releasedHashes(t, "like/") {
		p := start(t, "ps sim --workers 3 --out out --like", all.Path(name)).wait(0)
		wantRun(t, p.folder, 1, hash)
		start(t, "ps replay --run", string(p.folder)).wait(0)
	}

	// With --job, the old run gives only its timings.
	p := start(t, "ps sim --out out --like", all.Path("admm"), "--job", all.Path("jobs", "sgd.yaml")).wait(0)
	wantRun(t, p.folder, job.Format, releasedHashes(t, "jobs/")["sgd.yaml"])
}

func TestReleasedJobFilesGiveTheReleasedBits(t *testing.T) {
	t.Parallel()
	all := copyReleased(t, "jobs")
	for name, hash := range releasedHashes(t, "jobs/") {
		p := start(t, "ps sim --out out --job", all.Path(name)).wait(0)
		summary := wantRun(t, p.folder, job.Format, hash)

		// A sweep and the repeat command both turn the file into flags, which have other defaults for these.
		if !strings.HasPrefix(name, "admm") && name != "sgd.yaml" {
			continue
		}
		if repeatedHash(t, summary) != hash {
			t.Errorf("%q does not repeat the run of %s", summary.Command, name)
		}
		sweep := start(t, "ps bench --seeds 1 --out out --job", all.Path(name)).wait(0)
		wantRun(t, runfolder.Folder(sweep.folder.Path("runs", "1-1")), job.Format, hash)
	}
}

func TestSweepReadsAJobFileAsARunDoes(t *testing.T) {
	t.Parallel()
	file := string(copyReleased(t, "jobs/sgd.yaml"))
	want := start(t, "ps sim --optimizer admm --json --out out --job", file).hash()
	sweep := start(t, "ps bench --optimizer admm --seeds 1 --out out --job", file).wait(0)
	wantRun(t, runfolder.Folder(sweep.folder.Path("runs", "1-1")), job.Format, want)
}

func TestLikeResolvesTheGivenValuesAgain(t *testing.T) {
	t.Parallel()
	for _, flags := range []string{"", "--optimizer auto", "--optimizer admm --step 0.5", "--optimizer sgd --metric data"} {
		flags += " --rounds 20" + smallData
		measured := startLocal(t, "--servers 1 --workers 2 "+flags).wait(0)
		if cluster := measured.cluster(); cluster.Format != job.Format {
			t.Errorf("cluster.json has format %d", cluster.Format)
		}

		want := start(t, "ps sim --json --out out --workers 3 "+flags).hash()
		like := start(t, "ps sim --out out --workers 3 --like", string(measured.folder)).wait(0)
		summary := wantRun(t, like.folder, job.Format, want)
		if repeatedHash(t, summary) != want {
			t.Errorf("%q does not repeat the run", summary.Command)
		}
	}
}
