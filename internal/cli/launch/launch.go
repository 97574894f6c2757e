// Package launch starts, watches, faults and stops the processes of a local cluster.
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
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/cocops/cocops/internal/experiment/runfolder"
	"github.com/cocops/cocops/internal/rpc/access"
	"github.com/cocops/cocops/internal/train/scenario"
)

// stopGrace is how long a child has to exit before it is killed.
const stopGrace = 2 * time.Second

// Cluster is a set of running processes.
type Cluster struct {
	programs Programs
	folder   runfolder.Folder
	say      func(string)
	gated    bool // the processes can be cut off
	stopping atomic.Bool
	history  history

	mu       sync.Mutex
	listing  runfolder.Cluster
	children map[string]*child // the latest of each id
	faults   scenario.Faults   // still to come
	down     map[string]bool   // the ids under a fault
	returns  []*time.Timer
}

// Start starts the servers and the workers, with their logs and state in the run folder, and lists
// them there with the submission. It calls say, from any goroutine, when something befalls one.
func Start(programs Programs, folder runfolder.Folder, conditions scenario.Conditions, submission runfolder.Submission, say func(string)) (*Cluster, error) {
	c := &Cluster{
		programs: programs, folder: folder, say: say, listing: runfolder.Cluster{Job: submission}, children: map[string]*child{},
		faults: conditions.Faults, down: map[string]bool{}, gated: slices.ContainsFunc(conditions.Faults, func(f scenario.Fault) bool { return f.Kind == scenario.Cut }),
	}
	if err := c.start(conditions); err != nil {
		c.Stop()
		return nil, fmt.Errorf("starting the cluster: %w", err)
	}
	return c, nil
}

// Addresses returns those of the servers.
func (c *Cluster) Addresses() []string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.listing.Addresses()
}

func (c *Cluster) start(conditions scenario.Conditions) error {
	if err := os.MkdirAll(c.folder.Path(runfolder.LogsDir), 0o755); err != nil {
		return err
	}
	// A run that was killed has left its secrets.
	if err := errors.Join(os.RemoveAll(c.secrets()), access.WriteSecrets(c.secrets())); err != nil {
		return err
	}
	var sockets []*os.File
	defer func() {
		for _, socket := range sockets {
			_ = socket.Close() // each child has its own copy
		}
	}()
	for i := range conditions.Servers {
		socket, address, err := openSocket("127.0.0.1:0")
		if err != nil {
			return err
		}
		sockets, c.listing.Servers = append(sockets, socket), append(c.listing.Servers, runfolder.Process{ID: scenario.ServerID(i), Address: address})
	}
	for i, socket := range sockets {
		if err := c.spawn(&c.listing.Servers[i], socket); err != nil {
			return err
		}
	}
	for i := range conditions.Workers {
		c.listing.Workers = append(c.listing.Workers, runfolder.Process{ID: scenario.WorkerID(i)})
		if err := c.spawn(&c.listing.Workers[i], nil); err != nil {
			return err
		}
	}
	return c.folder.WriteCluster(&c.listing)
}

// openSocket listens on a loopback port. A server inherits the socket, so a port that the system
// chose is never free for another process to take.
func openSocket(address string) (*os.File, string, error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, "", err
	}
	socket, err := listener.(*net.TCPListener).File()
	return socket, listener.Addr().String(), errors.Join(err, listener.Close())
}

// spawn starts a server on a socket, or a worker if that is nil.
func (c *Cluster) spawn(process *runfolder.Process, socket *os.File) error {
	id, cmd := process.ID, c.command(process.ID, socket)
	child, err := startChild(cmd, c.folder.Path(runfolder.LogsDir, id+".log"), func(how string) {
		if !c.stopping.Load() {
			c.history.ended(id)
			c.say(id + " " + how)
		}
	})
	if err == nil {
		process.PID, c.children[id] = cmd.Process.Pid, child
	}
	return err
}

// Stop ends every process, and returns when they are gone.
func (c *Cluster) Stop() {
	c.stopping.Store(true)
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, timer := range c.returns {
		timer.Stop()
	}
	signal := func(s syscall.Signal) {
		for _, child := range c.children {
			child.signal(s)
		}
	}
	signal(syscall.SIGTERM)
	signal(syscall.SIGCONT)
	defer time.AfterFunc(stopGrace+c.programs.ElectionTimeout, func() { signal(syscall.SIGKILL) }).Stop()
	for _, child := range c.children {
		<-child.gone
	}
	if err := os.RemoveAll(c.secrets()); err != nil {
		c.say("note: " + err.Error())
	}
}
