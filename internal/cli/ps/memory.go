package ps

import (
	"sync"

	"github.com/cocops/cocops/internal/base/memory"
	"github.com/cocops/cocops/internal/experiment/runfolder"
	"github.com/cocops/cocops/internal/setup/planner"
	"github.com/cocops/cocops/internal/train/scenario"
)

// checkFits refuses a job that the named driver has too little memory for on this machine.
func checkFits(driver string, r *planner.Resolved, c scenario.Conditions) error {
	switch driver {
	case runfolder.SimDriver:
		return r.CheckSimulationFits(len(c.Faults) > 0)
	case "local":
		return r.CheckLocalFits(c.Servers, c.Workers)
	}
	return nil // the servers of a standing cluster check for themselves
}

// turns makes the simulated runs of a sweep go one at a time, if they are too large to go together.
type turns struct {
	parallel int
	lock     sync.RWMutex
}

// take waits until the run may start. The caller must call done when it has ended.
func (t *turns) take(run *runfolder.ActiveRun) (done func()) {
	need := run.SimulationBytes(len(run.Conditions.Faults) > 0)
	if memory.Check(t.parallel*need, "") == nil {
		t.lock.RLock()
		return t.lock.RUnlock
	}
	t.lock.Lock()
	return t.lock.Unlock
}
