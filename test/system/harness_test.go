//go:build system

// Package system tests cocops against the operating system: real networks, disks and Slurm,
// installing, and the commands in the docs.
// It needs root on Linux, and the Debian packages that .ci/run installs.
//
// A test that uses fixed ports or changes the shared network must not call t.Parallel.
package system

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/cocops/cocops/internal/experiment/runfolder"
	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/rpc/remote"
)

// binVariable names the folder of the programs, and marks the test process inside the namespaces.
const binVariable = "COCOPS_SYSTEM_BIN"

// goVariable holds Go's folders, as JSON.
const goVariable = "COCOPS_SYSTEM_GO"

var (
	ps     = filepath.Join(os.Getenv(binVariable), "ps")
	worker = filepath.Join(os.Getenv(binVariable), "worker")
)

func TestMain(m *testing.M) {
	if os.Getenv(binVariable) != "" {
		os.Exit(m.Run())
	}
	if err := isolate(); err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
}

// isolate builds the programs, and runs the tests again in namespaces of their own. However they
// end, the kernel then takes away every process, mount and network that they made.
func isolate() error {
	if os.Geteuid() != 0 {
		return fmt.Errorf("the system tests need root, and this is user %d", os.Geteuid())
	}
	dir, err := os.MkdirTemp("", "cocops")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	if err := os.Chmod(dir, 0o755); err != nil {
		return err
	}
	// With the settings of newUser, this compiles once what the pages would otherwise all compile at the same time.
	build := exec.Command("go", "build", "-trimpath", "-o", dir, "../../cmd/ps", "../../cmd/worker")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if out, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("building: %w\n%s", err, out)
	}
	// The tests of installing build with this Go and its caches.
	goEnv, err := exec.Command("go", "env", "-json", "GOROOT", "GOCACHE", "GOMODCACHE").Output()
	if err != nil {
		return fmt.Errorf("asking go for its folders: %w", err)
	}
	// The shell stays as process 1, to reap orphans. "ip netns" keeps its names under /run.
	cmd := exec.Command("unshare", append([]string{
		"--net", "--mount", "--uts", "--pid", "--mount-proc", "--kill-child",
		"sh", "-c", `mount -t tmpfs run /run && "$@"; exit $?`, "sh",
	}, os.Args...)...)
	cmd.Env = []string{binVariable + "=" + dir, goVariable + "=" + string(goEnv), "TMPDIR=" + dir, "PATH=/usr/sbin:/usr/bin:/sbin:/bin"}
	cmd.Env = append(cmd.Env, "COCOPS_DATA="+os.Getenv("COCOPS_DATA"))
	cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	runtime.LockOSThread() // Pdeathsig follows the thread
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if err := cmd.Start(); err != nil {
		return err
	}
	go func() {
		<-signals
		cmd.Process.Kill()
	}()
	return cmd.Wait()
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// run returns the standard output of a command that must succeed.
func run(t *testing.T, words ...string) string {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.Command(words[0], words[1:]...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%q: %v\n%s", words, err, &stderr)
	}
	return strings.TrimSpace(string(out))
}

// line splits text at spaces; the extra words may have spaces in them.
func line(text string, extra ...string) []string { return append(strings.Fields(text), extra...) }

// read returns "" for a file that is not there.
func read(path ...string) string {
	text, _ := os.ReadFile(filepath.Join(path...))
	return string(text)
}

// process runs in the background until its test ends. A test that fails shows its output.
type process struct {
	t    *testing.T
	cmd  *exec.Cmd
	log  string
	done chan struct{}
}

func start(t *testing.T, words ...string) *process {
	t.Helper()
	log, err := os.CreateTemp(t.TempDir(), "log")
	must(t, err)
	defer log.Close()
	p := &process{t, exec.Command(words[0], words[1:]...), log.Name(), make(chan struct{})}
	p.cmd.Stdout, p.cmd.Stderr = log, log
	must(t, p.cmd.Start())
	go func() {
		p.cmd.Wait()
		close(p.done)
	}()
	t.Cleanup(func() {
		p.cmd.Process.Kill()
		<-p.done
		if t.Failed() {
			t.Logf("%q said:\n%s", words, read(p.log))
		}
	})
	return p
}

func (p *process) ended() bool {
	select {
	case <-p.done:
		return true
	default:
		return false
	}
}

// wait checks the exit code, and that the output has each of the phrases.
func (p *process) wait(code int, phrases ...string) {
	p.t.Helper()
	jobtest.Eventually(p.t, fmt.Sprintf("%q ends", p.cmd.Args), p.ended)
	if got := p.cmd.ProcessState.ExitCode(); got != code {
		p.t.Fatalf("the exit code of %q is %d, want %d", p.cmd.Args, got, code)
	}
	for _, phrase := range phrases {
		if !strings.Contains(read(p.log), phrase) {
			p.t.Errorf("the output of %q lacks %q", p.cmd.Args, phrase)
		}
	}
}

// eventually is for conditions that cost a process to check.
func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	pace := time.Tick(100 * time.Millisecond)
	jobtest.Eventually(t, what, func() bool {
		<-pace
		return holds()
	})
}

// awaitStatus runs a "ps status" command until its answer holds.
func awaitStatus(t *testing.T, command []string, what string, holds func(*remote.Status) bool) (s *remote.Status) {
	t.Helper()
	eventually(t, what, func() bool {
		out, err := exec.Command(command[0], command[1:]...).Output()
		s = new(remote.Status)
		return err == nil && json.Unmarshal(out, s) == nil && holds(s)
	})
	return s
}

// wantSimulatedModel checks that the run in a folder has the model that "ps sim" gets for the job.
func wantSimulatedModel(t *testing.T, folder string, job ...string) *runfolder.Summary {
	t.Helper()
	var want runfolder.Summary
	must(t, json.Unmarshal([]byte(run(t, append([]string{ps, "sim", "--json", "--out", t.TempDir()}, job...)...)), &want))
	got, err := runfolder.Folder(folder).ReadSummary()
	must(t, err)
	if got.ModelSHA256 == nil || *got.ModelSHA256 != *want.ModelSHA256 {
		t.Errorf("the simulator's model is %s, but the summary is:\n%s", *want.ModelSHA256, read(folder, runfolder.SummaryFile))
	}
	return got
}

// bridgeAddress is the tests' own, on the network that makeNetwork makes.
const bridgeAddress = "10.77.0.254"

// host is a network namespace with one link to the bridge. The bridge's end has the host's name.
type host struct{ name, address string }

func makeNetwork(t *testing.T, names ...string) (hosts []host) {
	t.Helper()
	ip := func(format string, values ...any) { run(t, line("ip "+fmt.Sprintf(format, values...))...) }
	ip("link set lo up")
	// Without an address of its own, a bridge changes it as links come and go.
	ip("link add hub address 02:00:00:00:00:fe up type bridge")
	t.Cleanup(func() { ip("link delete hub") })
	ip("address add %s/24 dev hub", bridgeAddress)
	for i, name := range names {
		h := host{name, fmt.Sprint("10.77.0.", i+1)}
		ip("netns add %s", name)
		t.Cleanup(func() { ip("netns delete %s", name) })
		ip("link add %s master hub up type veth peer name eth0 netns %[1]s", name)
		t.Cleanup(func() { ip("link delete %s", name) })
		ip("-n %s address add %s/24 dev eth0", name, h.address)
		ip("-n %s link set eth0 up", name)
		ip("-n %s link set lo up", name)
		hosts = append(hosts, h)
	}
	return hosts
}

// command returns the words that run a program on the host.
func (h host) command(program string, arguments ...string) []string {
	return append([]string{"nsenter", "--net=/run/netns/" + h.name, program}, arguments...)
}
