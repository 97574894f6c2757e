// Package launch starts, watches and stops the processes of a local cluster.
//
// No child outlives the launcher, however that dies: each exits when its standard input, a pipe
// that only the launcher can write to, closes. On Linux the kernel also kills it, which covers a
// child that is frozen.
package launch

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/cocops/cocops/internal/job"
	"github.com/cocops/cocops/internal/record"
)

// stopGrace is how long a child has to exit before it is killed.
const stopGrace = 2 * time.Second

// Programs holds the paths of the two programs.
type Programs struct {
	Server, Worker string
	// Profile has every process write pprof files into the run folder.
	Profile bool
	// ServerEnv is added to the servers' environment. The user's own settings win.
	ServerEnv []string
	// ElectionTimeout is the servers', unless it is 0.
	ElectionTimeout time.Duration
}

// FindPrograms takes this program as the server, and looks for the worker beside it, then on PATH.
func FindPrograms() (Programs, error) {
	self, err := os.Executable()
	if err != nil {
		return Programs{}, fmt.Errorf("finding this program's own path: %w", err)
	}
	for _, candidate := range []string{filepath.Join(filepath.Dir(self), "worker"), "worker"} {
		if worker, err := exec.LookPath(candidate); err == nil {
			return Programs{Server: self, Worker: worker}, nil
		}
	}
	return Programs{}, fmt.Errorf(`there is no "worker" program in %s or on PATH; "go build -o bin/ ./cmd/..." builds both`, filepath.Dir(self))
}

// Fit sets what depends on how much state a job has, and on who else needs the cores.
func (p *Programs) Fit(stateBytes, workers int) {
	const small, large = 32 << 20, 64 << 20
	switch {
	case stateBytes <= small:
		// A server's idle threads spin, and take cores from the workers. With more state, a single
		// thread would hold up Raft's heartbeats while it copies.
		p.ServerEnv = []string{fmt.Sprint("GOMAXPROCS=", max(1, runtime.NumCPU()-workers))}
	case stateBytes > large:
		// Copying that much, or touching its memory for the first time, can stall a whole process.
		p.ElectionTimeout = time.Second + job.Scale(time.Second, float64(stateBytes)/200e6).Round(time.Second)
		// Such a heap is a few vectors without pointers: cheap to collect, and costly to double.
		p.ServerEnv = []string{"GOGC=20"}
	}
}

// Cluster is a set of running processes.
type Cluster struct {
	record.Cluster
	programs Programs
	folder   record.Folder
	say      func(string)
	children []*child
	stopping atomic.Bool
}

// Start starts the servers and the workers, with their logs and state in the run folder, and lists
// them there. It calls say, from any goroutine, when one of them ends before Stop.
func Start(programs Programs, folder record.Folder, conditions job.Conditions, say func(string)) (*Cluster, error) {
	c := &Cluster{programs: programs, folder: folder, say: say}
	if err := c.start(programs, conditions); err != nil {
		c.Stop()
		return nil, fmt.Errorf("starting the cluster: %w", err)
	}
	return c, nil
}

func (c *Cluster) start(programs Programs, conditions job.Conditions) error {
	if err := os.MkdirAll(c.folder.Path(record.LogsDir), 0o755); err != nil {
		return err
	}
	var sockets []*os.File
	defer func() {
		for _, socket := range sockets {
			_ = socket.Close() // each child has its own copy
		}
	}()
	for i := range conditions.Servers {
		socket, address, err := openSocket()
		if err != nil {
			return err
		}
		sockets, c.Servers = append(sockets, socket), append(c.Servers, record.Process{ID: job.ServerID(i), Address: address})
	}
	cluster := strings.Join(c.Addresses(), ",")
	for i := range c.Servers {
		id := c.Servers[i].ID
		cmd := exec.Command(programs.Server, "serve", "--id", id, "--cluster", cluster, "--state", c.folder.Path(record.StateDir, id), "--listen-fd", "3")
		cmd.ExtraFiles = []*os.File{sockets[i]}
		if programs.ElectionTimeout > 0 {
			cmd.Args = append(cmd.Args, "--election-timeout", programs.ElectionTimeout.String())
		}
		cmd.Env = slices.Concat(programs.ServerEnv, os.Environ())
		if err := c.spawn(&c.Servers[i], cmd); err != nil {
			return err
		}
	}
	c.Workers = make([]record.Process, conditions.Workers)
	for i := range c.Workers {
		c.Workers[i].ID = job.WorkerID(i)
		if err := c.spawn(&c.Workers[i], exec.Command(programs.Worker, "--id", c.Workers[i].ID, "--cluster", cluster)); err != nil {
			return err
		}
	}
	return c.folder.WriteCluster(&c.Cluster)
}

// openSocket listens on a free loopback port. A server inherits the socket, so the port is never
// free for another process to take.
func openSocket() (*os.File, string, error) {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		return nil, "", err
	}
	socket, err := listener.File()
	return socket, listener.Addr().String(), errors.Join(err, listener.Close())
}

func (c *Cluster) spawn(process *record.Process, cmd *exec.Cmd) error {
	id := process.ID
	if c.programs.Profile {
		cmd.Args = append(cmd.Args, "--profile", c.folder.Path(record.ProfilesDir, id))
	}
	child, err := startChild(cmd, c.folder.Path(record.LogsDir, id+".log"), func(how string) {
		if !c.stopping.Load() {
			c.say(id + " " + how)
		}
	})
	if err == nil {
		process.PID, c.children = cmd.Process.Pid, append(c.children, child)
	}
	return err
}

// Stop ends every process, and returns when they are gone.
func (c *Cluster) Stop() {
	c.stopping.Store(true)
	signal := func(s syscall.Signal) {
		for _, child := range c.children {
			_ = child.cmd.Process.Signal(s) // it fails only if the child has ended
		}
	}
	signal(syscall.SIGTERM)
	defer time.AfterFunc(stopGrace+c.programs.ElectionTimeout, func() { signal(syscall.SIGKILL) }).Stop()
	for _, child := range c.children {
		<-child.gone
	}
}
