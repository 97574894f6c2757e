package launch

import (
	"fmt"
	"os"
	"slices"
	"syscall"
	"time"

	"github.com/cocops/cocops/internal/cli/command"
	"github.com/cocops/cocops/internal/experiment/runfolder"
	"github.com/cocops/cocops/internal/train/coordinator"
	"github.com/cocops/cocops/internal/train/scenario"
)

// Strike carries out the faults of the next round that has any, once that round is committed.
// Call it with each report from a leader, so that later faults meet the leader of their own time.
func (c *Cluster) Strike(round int, jobTime time.Duration, leader string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.history.set(round, jobTime)
	if len(c.faults) == 0 || c.faults[0].Round > round || c.down[leader] {
		return
	}
	for due := c.faults[0].Round; len(c.faults) > 0 && c.faults[0].Round == due; c.faults = c.faults[1:] {
		f := c.faults[0]
		id := c.target(f.Target, leader)
		if id == "" || c.down[id] {
			c.say(fmt.Sprintf("fault %s: its target is down already", f))
			continue
		}
		c.say(fmt.Sprintf("fault: %s %s at round %d", f.Kind, id, round))
		c.down[id] = true
		c.history.add(f.Kind, id, f.Duration)
		switch child := c.children[id]; f.Kind {
		case scenario.Kill:
			child.signal(syscall.SIGKILL)
		case scenario.Freeze:
			child.signal(syscall.SIGSTOP)
		case scenario.Cut:
			child.order(command.CutOrder)
		}
		if f.Duration > 0 {
			c.returns = append(c.returns, time.AfterFunc(f.Duration, func() { c.bringBack(f.Kind, id) }))
		}
	}
}

// Events returns what has befallen the processes, on the job's clock.
func (c *Cluster) Events() []coordinator.Event { return c.history.all() }

// Unstruck returns the faults that have not been carried out.
func (c *Cluster) Unstruck() scenario.Faults {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.faults
}

func (c *Cluster) target(name, leader string) string {
	switch name {
	case scenario.Leader:
		return leader
	case scenario.Follower:
		for _, server := range c.listing.Servers {
			if server.ID != leader && !c.down[server.ID] {
				return server.ID
			}
		}
		return ""
	}
	return name
}

func (c *Cluster) bringBack(kind, id string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.stopping.Load() {
		return
	}
	switch child := c.children[id]; kind {
	case scenario.Kill:
		<-child.gone
		if err := c.restart(id); err != nil {
			c.say(fmt.Sprintf("%s could not come back: %v", id, err))
			return
		}
	case scenario.Freeze:
		child.signal(syscall.SIGCONT)
	case scenario.Cut:
		child.order(command.HealOrder)
	}
	delete(c.down, id)
	c.say(id + " is back")
}

func (c *Cluster) restart(id string) (err error) {
	var socket *os.File
	is := func(p runfolder.Process) bool { return p.ID == id }
	c.history.restarted(id)
	processes := c.listing.Workers
	if at := slices.IndexFunc(c.listing.Servers, is); at >= 0 {
		processes = c.listing.Servers
		if socket, _, err = openSocket(processes[at].Address); err != nil {
			return err
		}
		defer socket.Close()
	}
	if err := c.spawn(&processes[slices.IndexFunc(processes, is)], socket); err != nil {
		return err
	}
	return c.folder.WriteCluster(&c.listing)
}
