package e2e

import (
	"bytes"
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/cocops/cocops/internal/cli/launch"
	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/rpc/access"

	// The tests run these as programs. Importing them tells "go test" that a cached pass is stale.
	_ "github.com/cocops/cocops/internal/cli/ps"
	_ "github.com/cocops/cocops/internal/cli/worker"
	"github.com/cocops/cocops/internal/experiment/runfolder"
	"github.com/cocops/cocops/internal/rpc/remote"
)

// binDir holds the two programs, built as the tests were: with the race detector or without.
var binDir string

func TestMain(m *testing.M) {
	os.Exit(func() int {
		var err error
		if binDir, err = os.MkdirTemp("", "cocops-bin"); err != nil {
			panic(err)
		}
		defer os.RemoveAll(binDir)
		race := jobtest.UnderRace()
		if out, err := exec.Command("go", "build", fmt.Sprint("-race=", race), "-o", binDir, "../../cmd/ps", "../../cmd/worker").CombinedOutput(); err != nil {
			fmt.Printf("building: %v\n%s", err, out)
			return 1
		}
		os.Setenv("GORACE", "atexit_sleep_ms=0")
		if !race {
			runTwoTestsPerCore()
		}
		return m.Run()
	}())
}

// runTwoTestsPerCore doubles the default of -parallel, because a cluster spends most of a test waiting
// on timers. That is not so under the race detector. It must be called before the flags are parsed.
func runTwoTestsPerCore() {
	cores := runtime.GOMAXPROCS(0)
	// Many more clusters at once would queue for the disk.
	const enough = 8
	if err := flag.Set("test.parallel", fmt.Sprint(max(cores, min(2*cores, enough)))); err != nil {
		panic(err)
	}
}

// output is a buffer that can be read while a process writes to it.
type output struct {
	mu sync.Mutex
	b  bytes.Buffer
}

func (o *output) Write(b []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.b.Write(b)
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.b.String()
}

// process is one of the programs, in a working folder of its own. Its run folder, if any, is "out".
type process struct {
	t              testing.TB
	cmd            *exec.Cmd
	folder         runfolder.Folder
	stdout, stderr output
	done           chan struct{}
}

// start splits line at spaces; extra arguments may have spaces in them.
func start(t testing.TB, line string, extra ...string) *process {
	t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), 3*time.Minute)
	words := append(strings.Fields(line), extra...)
	if !filepath.IsAbs(words[0]) {
		words[0] = filepath.Join(binDir, words[0])
	}
	p := &process{t: t, cmd: exec.CommandContext(ctx, words[0], words[1:]...), done: make(chan struct{})}
	p.cmd.Dir, p.cmd.Stdout, p.cmd.Stderr = t.TempDir(), &p.stdout, &p.stderr
	p.folder = runfolder.Folder(filepath.Join(p.cmd.Dir, "out"))
	if err := p.cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		p.cmd.Wait()
		close(p.done)
	}()
	t.Cleanup(func() {
		cancel()
		<-p.done
		p.wantNoSurvivors()
		// This includes the children that the process waited for. Unlike a test's own time, it barely depends on the load.
		used := p.cmd.ProcessState.UserTime() + p.cmd.ProcessState.SystemTime()
		t.Logf("%.2f s of processor time: %s", used.Seconds(), line)

		logs, _ := filepath.Glob(p.folder.Path(runfolder.LogsDir, "*"))
		all := p.stderr.String()
		for _, path := range logs {
			text, _ := os.ReadFile(path)
			all += fmt.Sprintf("-- %s\n%s", filepath.Base(path), text)
		}
		if strings.Contains(all, "DATA RACE") || strings.Contains(all, "panic:") || t.Failed() {
			t.Errorf("%s said:\n%s", line, all)
		}
	})
	return p
}

func startLocal(t testing.TB, flags string, extra ...string) *process {
	t.Helper()
	return start(t, "ps local --json --out out "+flags, extra...)
}

// wait checks the exit code, and that standard error has each of the phrases.
func (p *process) wait(code int, phrases ...string) *process {
	p.t.Helper()
	<-p.done
	if got := p.cmd.ProcessState.ExitCode(); got != code {
		p.t.Fatalf("the exit code is %d, want %d", got, code)
	}
	for _, phrase := range phrases {
		if !strings.Contains(p.stderr.String(), phrase) {
			p.t.Errorf("standard error lacks %q", phrase)
		}
	}
	return p
}

func (p *process) decode(value any) {
	p.t.Helper()
	if err := json.Unmarshal([]byte(p.stdout.String()), value); err != nil {
		p.t.Fatalf("standard output is not JSON alone: %v\n%s", err, &p.stdout)
	}
}

func (p *process) summary() (s runfolder.Summary) {
	p.t.Helper()
	p.decode(&s)
	return s
}

func (p *process) hash() string {
	p.t.Helper()
	return *p.wait(0).summary().ModelSHA256
}

// engineHash is that of the job's model with no cluster at all.
func engineHash(t testing.TB, flags string) string {
	return runfolder.HashWeights(jobtest.Train(t, jobtest.Resolve(t, flags)).Model())
}

func (p *process) cluster() (c *runfolder.Cluster) {
	p.t.Helper()
	jobtest.Eventually(p.t, "cluster.json is there", func() bool {
		var err error
		c, err = p.folder.ReadCluster()
		return err == nil
	})
	return c
}

func (p *process) pid(id string) int {
	c := p.cluster()
	all := slices.Concat(c.Servers, c.Workers)
	return all[slices.IndexFunc(all, func(process runfolder.Process) bool { return process.ID == id })].PID
}

func (p *process) signal(id string, signal syscall.Signal) {
	p.t.Helper()
	if err := syscall.Kill(p.pid(id), signal); err != nil {
		p.t.Fatal(err)
	}
}

// awaitStatus is for servers that have no credential.
func awaitStatus(t testing.TB, addresses []string, what string, holds func(*remote.Status) bool) *remote.Status {
	t.Helper()
	client, err := remote.NewClient(addresses, access.Policy{})
	return poll(t, client, err, what, holds)
}

func (p *process) awaitStatus(what string, holds func(*remote.Status) bool) *remote.Status {
	p.t.Helper()
	client, err := launch.Connect(p.folder, p.cluster().Addresses())
	return poll(p.t, client, err, what, holds)
}

func poll(t testing.TB, client *remote.Client, err error, what string, holds func(*remote.Status) bool) (s *remote.Status) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	defer client.Close()
	jobtest.Eventually(t, what, func() bool {
		s, err = client.Status(t.Context())
		return err == nil && holds(s)
	})
	return s
}

// awaitRound returns the leader once the round is committed.
func (p *process) awaitRound(round int) string {
	p.t.Helper()
	return *p.awaitStatus(fmt.Sprint("round ", round, " is committed"), func(s *remote.Status) bool {
		return s.Leader != nil && s.Round >= round
	}).Leader
}

// alive counts a zombie as gone: where a container has no init, nobody reaps orphans.
func alive(pid int) bool {
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	return syscall.Kill(pid, 0) == nil && !bytes.Contains(stat, []byte(") Z "))
}

// wantNoSurvivors allows time only to the children of a launcher that was killed.
func (p *process) wantNoSurvivors() {
	c, err := p.folder.ReadCluster()
	if err != nil {
		return // it started none
	}
	for _, child := range slices.Concat(c.Servers, c.Workers) {
		if !p.cmd.ProcessState.Exited() {
			jobtest.Eventually(p.t, child.ID+" is gone", func() bool { return !alive(child.PID) })
		} else if alive(child.PID) {
			p.t.Errorf("%s outlived its launcher", child.ID)
		}
	}
}
