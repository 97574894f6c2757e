package e2e

import (
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/cocops/cocops/internal/experiment/runfolder"
	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/rpc/remote"
)

// robustJob suits the model of both example workers.
const robustJob = " --problem external --dim 5 --shards 4 --step 0.1 --rounds 300 --eval-every 100 --average tail "

var buildGoWorker = sync.OnceValues(func() ([]byte, error) {
	return exec.Command("go", "build", "-o", binDir, "../../examples/go-worker").CombinedOutput()
})

// goWorker returns the shell's command for the Go example.
func goWorker(t *testing.T) string {
	t.Helper()
	if out, err := buildGoWorker(); err != nil {
		t.Fatalf("building the example: %v\n%s", err, out)
	}
	return quoted(filepath.Join(binDir, "go-worker"))
}

func quoted(word string) string { return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'" }

// The link lets start run a shell.
var linkShell = sync.OnceValue(func() error { return os.Symlink("/bin/sh", filepath.Join(binDir, "sh")) })

// startShell runs a script, which should end in an exec so that no process outlives the test.
func startShell(t *testing.T, script string) *process {
	t.Helper()
	if err := linkShell(); err != nil {
		t.Fatal(err)
	}
	return start(t, "sh -c", script)
}

// robustHash checks that a run has found the weights behind the examples' rows. Their outliers
// would move least squares by about 0.7 in each.
func (p *process) robustHash() string {
	p.t.Helper()
	hash := p.hash()
	model, err := p.folder.ReadModel()
	if err != nil || len(model.Weights) != 5 {
		p.t.Fatalf("the model is %v, %v", model, err)
	}
	for j, w := range model.Weights {
		if math.Abs(w-float64(j+1)) > 0.03 {
			p.t.Fatalf("the weights are %v, want about 1, 2, 3, 4, 5", model.Weights)
		}
	}
	// A tenth of the rows are off by 100, and cost 99.5 each.
	if objective := float64(p.summary().Objective); !(math.Abs(objective-9.955) < 0.01) {
		p.t.Errorf("the objective is %v, want about 9.955", objective)
	}
	return hash
}

// wantSameThroughFaults runs robustJob with two workers. Its faults must replace a leader.
func wantSameThroughFaults(t *testing.T, worker, faults, want string, phrases ...string) {
	t.Helper()
	p := startLocal(t, robustJob+"--workers 2 --compute 2ms --run-ahead 50ms "+faults, "--worker-command", worker).wait(0, phrases...)
	if got := p.robustHash(); got != want || p.summary().LeaderChanges == 0 {
		t.Errorf("with %s the hash is %s after %d changes of leader, want %s after some", faults, got, p.summary().LeaderChanges, want)
	}
}

// standing starts a lone server, and returns its address.
func standing(t *testing.T, extra ...string) string {
	t.Helper()
	address := freeAddresses(t, 1)[0]
	p := start(t, "ps serve --state state --cluster "+address, extra...)
	p.awaitSaid("leading")
	return address
}

func (p *process) awaitSaid(phrase string) {
	p.t.Helper()
	jobtest.Eventually(p.t, "it says "+phrase, func() bool { return strings.Contains(p.stderr.String(), phrase) })
}

func TestTheGoExampleTrainsThroughKills(t *testing.T) {
	t.Parallel()
	worker := goWorker(t)
	want := startLocal(t, robustJob+"--servers 1 --workers 1", "--worker-command", worker).robustHash()
	wantSameThroughFaults(t, worker, "--fault kill:leader@50 --fault kill:w2@150", want, "w2 died")
}

// wantADMMWithOneLocalStep checks that ADMM asks an example worker for one gradient a round, and finds the weights.
func wantADMMWithOneLocalStep(t *testing.T, worker string) {
	t.Helper()
	p := startLocal(t, robustJob+"--optimizer admm --step 0.2 --rho 5 --servers 1 --workers 1", "--worker-command", worker)
	p.robustHash()
	if gradients := p.summary().Workers[0].Gradients; gradients != 4*300 || !strings.Contains(p.read("job.yaml"), "local-steps: 1\n") {
		t.Errorf("4 shards took %d gradients in 300 rounds, with the job\n%s", gradients, p.read("job.yaml"))
	}
}

func TestTheGoExampleServesADMM(t *testing.T) {
	t.Parallel()
	wantADMMWithOneLocalStep(t, goWorker(t))
}

func TestOwnWorkersStartByHandFromThePrintedLine(t *testing.T) {
	t.Parallel()
	worker := goWorker(t)
	p := start(t, "ps local --json --servers 1 --workers 2"+robustJob, "--out", "it's out")
	p.folder = runfolder.Folder(filepath.Join(p.cmd.Dir, "it's out"))
	p.awaitSaid("export ")
	export := regexp.MustCompile(`export .*`).FindString(p.stderr.String())
	for _, id := range []string{"ada", "bob"} {
		startShell(t, export+"; COCOPS_WORKER_ID="+id+" exec "+worker)
	}
	p.robustHash()
	gradients := map[string]int{}
	for _, w := range p.summary().Workers {
		gradients[w.ID] = w.Gradients
	}
	if len(gradients) != 2 || gradients["ada"] == 0 || gradients["bob"] == 0 {
		t.Errorf("the gradients came from %v, want ada and bob", gradients)
	}
}

// It is not parallel, since freeAddresses gives every test the same ports.
func TestEachKindOfWorkerGetsOnlyItsOwnJobs(t *testing.T) {
	worker, address := goWorker(t), standing(t)
	start(t, "worker --id builtin --cluster "+address)
	startShell(t, "COCOPS_WORKER_ID=own COCOPS_CLUSTER="+address+" exec "+worker)
	awaitStatus(t, []string{address}, "both have joined", func(s *remote.Status) bool { return len(s.Workers) == 2 })
	submit := func(flags, want string) *process {
		p := start(t, "ps submit --json --out out --workers 1 --cluster "+address+flags).wait(0)
		if workers := p.summary().Workers; len(workers) != 1 || workers[0].ID != want {
			t.Errorf("%s was done by %v, want %s alone", flags, workers, want)
		}
		return p
	}
	const builtin = " --problem quadratic --x0 1 --noise 1 --shards 4 --rounds 50"
	first := submit(robustJob, "own").robustHash()
	if got, want := submit(builtin, "builtin").hash(), engineHash(t, builtin); got != want {
		t.Errorf("the built-in job's hash is %s, want %s", got, want)
	}
	if again := submit(robustJob, "own").hash(); again != first {
		t.Errorf("the external job's hash is %s, and was %s", again, first)
	}
}

func TestMisuseOfAnExternalProblemIsExplained(t *testing.T) {
	t.Parallel()
	const external = " --problem external --dim 5"
	for line, phrase := range map[string]string{
		"ps local --problem external":                          "--dim: an external problem needs the number of its weights",
		"ps sim" + external:                                    `needs "ps local" or "ps submit"`,
		"ps local --denoiser coco" + external:                  "would work with --lipschitz",
		"ps local --step 0.5/L" + external:                     "add --lipschitz, or give a plain number",
		"ps local --optimizer admm --local-steps 4" + external: "only compute gradients, so it must be 1",
		"ps local --worker-command true":                       "--worker-command goes with --problem external",
		"ps local --fault kill:w1@5" + external:                "only if --worker-command starts them",
		"ps local --data synthetic:logistic" + external:        "takes no data",
	} {
		p := start(t, line).wait(2, phrase)
		if left, _ := os.ReadDir(p.cmd.Dir); len(left) > 0 {
			t.Errorf("%s left %v", line, left)
		}
	}
	run := startLocal(t, "--servers 1 --workers 1 --rounds 1"+external, "--worker-command", goWorker(t)).wait(0)
	start(t, "ps replay --run", string(run.folder)).wait(2, "cannot be replayed")
}
