package cluster

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/cocops/cocops/internal/engine"
	"github.com/cocops/cocops/internal/oracle"
	"github.com/cocops/cocops/internal/roster"
	"github.com/cocops/cocops/internal/suggest"
	"github.com/cocops/cocops/internal/wire"
)

const (
	// How long shards stay unlent while more workers are expected: at the start of a job, and
	// after a change of leader. Lending sooner would make the first worker read all the data.
	startGrace, failoverGrace = 5 * time.Second, 300 * time.Millisecond
	// stallNotice is how long a step may take before watchers are told whom it waits for.
	stallNotice = 3 * time.Second
)

// run drives the leader's working copy of the engine, which is ahead of the committed one.
// The leader's lock guards it.
type run struct {
	number uint64
	submit *wire.SubmitRequest
	engine *engine.Engine
	roster *roster.Roster[*link]
	batch  *batch
	wake   chan<- struct{}

	graceEnds time.Time
	lent      bool // shards have been lent out

	term      uint64
	clock     *wire.Clock // as committed, if anything has been
	origin    time.Time   // of the job's first task; zero until this leader hands out tasks
	lastStep  time.Time
	lastFault string
}

func newRun(v *view, saved []byte, term uint64, wake chan<- struct{}) (*run, error) {
	e, err := engine.New(v.plan)
	if err != nil {
		return nil, err
	}
	if err := e.UnmarshalBinary(saved); err != nil {
		return nil, err
	}
	grace := startGrace
	if v.clock != nil {
		grace = failoverGrace
	}
	return &run{
		number: v.jobNumber, submit: v.submit, engine: e, roster: roster.New[*link](v.plan.Job.Shards), wake: wake,
		batch:     newBatch(e, len(saved), time.Duration(v.submit.GetConditions().GetRunAheadNanos())),
		graceEnds: time.Now().Add(grace), term: term, clock: v.clock, lastStep: time.Now(),
	}, nil
}

// lend shares out the shards among the workers, and starts the work once they have their rows.
func (r *run) lend() {
	if !r.lent && !r.gathered() {
		return
	}
	r.lent = true
	r.roster.Balance()
	loaded := r.roster.Covered()
	for _, k := range r.roster.Workers() {
		if shards := r.roster.Shards(k); !slices.Equal(shards, k.leased) {
			for _, shard := range shards {
				if _, held := slices.BinarySearch(k.leased, shard); !held {
					r.engine.Reopen(shard)
				}
			}
			k.leased = slices.Clone(shards)
			k.loading++
			k.send(&wire.ToWorker{Message: &wire.ToWorker_Lease{Lease: &wire.Lease{Shards: wire.Shards[uint32](shards)}}})
		}
		loaded = loaded && k.loading == 0
	}
	if loaded && r.origin.IsZero() {
		r.origin, r.lastStep = time.Now(), time.Now()
		if r.clock != nil {
			// Time goes on through a failover, and never back, whatever the hosts' clocks say.
			elapsed := max(time.Since(time.Unix(0, r.clock.GetStartedUnixNanos())), time.Duration(r.clock.GetSeconds()*float64(time.Second)))
			r.origin = r.origin.Add(-elapsed)
		}
	}
	r.drive()
}

// gathered reports whether there is no more reason to wait for workers before lending.
func (r *run) gathered() bool {
	present, expected := len(r.roster.Workers()), int(r.submit.GetConditions().GetWorkers())
	if expected == 0 && r.clock != nil {
		return r.roster.Covered() || present > 0 && !time.Now().Before(r.graceEnds)
	}
	return present > 0 && (r.roster.Covered() || present >= expected || !time.Now().Before(r.graceEnds))
}

// deliver takes a result. An error is its sender's fault.
func (r *run) deliver(result *wire.Result) error {
	if result.GetJobNumber() != r.number {
		return nil
	}
	if err := r.engine.Deliver(result.Native()); err != nil && !errors.Is(err, engine.ErrStale) {
		return err
	}
	r.drive()
	return nil
}

// drive takes every step that is ready and hands out the new tasks, as far as the run-ahead allows.
func (r *run) drive() {
	for !r.origin.IsZero() && !r.batch.full() {
		step, moved := r.engine.Advance()
		if !moved {
			for _, task := range r.engine.Opened() {
				r.send(task)
			}
			return
		}
		if r.lastStep = time.Now(); step.Point != nil {
			step.Point.Seconds = r.lastStep.Sub(r.origin).Seconds()
		}
		if first := r.batch.add(step); first || r.engine.Status() != engine.Running {
			signal(r.wake)
		}
	}
}

// send drops a task that has no worker. It is reopened when its shard is next lent.
func (r *run) send(task oracle.Task) {
	if k := r.roster.Owner(task.Shard); k != nil {
		k.send(&wire.ToWorker{Message: &wire.ToWorker_Task{Task: wire.NewTask(r.number, task)}})
	}
}

// poll does what time has made due. It returns work to commit, or else how long to wait.
func (r *run) poll() (*wire.Advance, time.Duration, error) {
	if !r.lent {
		r.lend()
		return nil, failoverGrace / 4, nil
	}
	if wait := r.batch.dueIn(); wait > 0 {
		return nil, wait, nil
	}
	advance, err := r.batch.cut()
	if err != nil {
		return nil, 0, err
	}
	advance.Clock = &wire.Clock{Term: r.term, StartedUnixNanos: r.origin.UnixNano(), Seconds: time.Since(r.origin).Seconds()}
	return advance, 0, nil
}

// committed says that the work from poll is in the log, and how long that took.
func (r *run) committed(cost time.Duration) {
	r.batch.committed(cost)
	r.drive()
}

// waiting says what holds up the job, if anything does, and whether only a new process can end that.
func (r *run) waiting() (reason string, blocked bool) {
	workers := r.roster.Workers()
	switch {
	case len(workers) == 0 && r.lastFault != "":
		return "a worker: none is connected, and " + r.lastFault, true
	case len(workers) == 0:
		return "a worker: none is connected", true
	case !r.lent:
		return fmt.Sprintf("more workers: only %d connected so far", len(workers)), false
	case time.Since(r.lastStep) < stallNotice:
		return "", false
	}
	var late []string
	for _, k := range workers {
		if k.loading > 0 {
			late = append(late, k.id+" to read its rows")
		} else if slices.ContainsFunc(k.leased, r.engine.Awaits) {
			late = append(late, k.id+" to answer")
		}
	}
	if len(late) == 0 {
		return "a majority of the servers to store the last rounds", false
	}
	if len(late) > 4 {
		late = append(late[:3], fmt.Sprintf("%d more", len(late)-3))
	}
	return suggest.List(late, "and"), false
}
