package cluster

import (
	"fmt"
	"slices"
	"time"

	"github.com/cocops/cocops/internal/base/suggest"
	"github.com/cocops/cocops/internal/rpc/wire"
	"github.com/cocops/cocops/internal/train/coordinator"
	"github.com/cocops/cocops/internal/train/engine"
	"github.com/cocops/cocops/internal/train/oracle"
)

const (
	// How long shards stay unlent while more workers are expected: at the start of a job, and
	// after a change of leader. Lending sooner would make the first worker read all the data.
	startGrace, failoverGrace = 5 * time.Second, 300 * time.Millisecond
	// stallNotice is how long a step may take before watchers are told whom it waits for.
	stallNotice = 3 * time.Second
)

// run connects the leader's working copy of the engine to real workers, a real clock and the log.
// The leader's lock guards it.
type run struct {
	*coordinator.Coordinator
	from   *view // what was committed when the run began
	server string
	term   uint64
	roster *coordinator.Roster[*link]
	batch  batch
	wake   chan<- struct{}

	graceEnds time.Time
	lent      bool      // shards have been lent out
	origin    time.Time // of the job's first task; zero until this leader hands out tasks
	lastStep  time.Time
	lastFault string
}

func newRun(v *view, saved []byte, server string, term uint64, wake chan<- struct{}) (*run, error) {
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
	r := &run{
		from: v, server: server, term: term, roster: coordinator.NewRoster[*link](v.plan.Job.Shards), batch: batch{engine: e, dim: v.plan.Dim, stateBytes: len(saved)}, wake: wake,
		graceEnds: time.Now().Add(grace), lastStep: time.Now(),
	}
	r.Coordinator = coordinator.New(e, v.plan.Job, v.conditions, v.usage.Native(), r)
	return r, nil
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
					r.Engine.Reopen(shard)
				}
			}
			k.leased = slices.Clone(shards)
			k.loading++
			k.send(&wire.ToWorker{Message: &wire.ToWorker_Lease{Lease: &wire.Lease{Shards: wire.Ints[uint32](shards)}}})
		}
		r.Usage.Enrol(k.id)
		loaded = loaded && k.loading == 0
	}
	if loaded && r.origin.IsZero() {
		r.startClock()
	}
	if !r.origin.IsZero() {
		r.Drive()
	}
}

// startClock goes on through a failover, and never back, whatever the hosts' clocks say.
func (r *run) startClock() {
	r.origin, r.lastStep = time.Now(), time.Now()
	if clock := r.from.clock; clock != nil {
		committed := time.Duration(clock.GetSeconds() * float64(time.Second))
		elapsed := max(committed, time.Since(time.Unix(0, clock.GetStartedUnixNanos())))
		r.origin = r.origin.Add(-elapsed)
		r.Record(coordinator.Event{Name: coordinator.Election, Who: r.server, Start: committed, End: elapsed, Shard: -1})
	} else {
		r.Record(coordinator.Event{Name: coordinator.First, Who: r.server, Shard: -1})
	}
}

// gathered reports whether there is no more reason to wait for workers before lending. A new leader
// that was not told how many to expect waits for those that hold the shards.
func (r *run) gathered() bool {
	present, expected := len(r.roster.Workers()), r.from.conditions.Workers
	enough := present >= expected && (expected > 0 || r.from.clock == nil)
	return present > 0 && (enough || r.roster.Covered() || !time.Now().Before(r.graceEnds))
}

// deliver takes a result. An error is its sender's fault.
func (r *run) deliver(from *link, result *wire.Result) error {
	if result.GetJobNumber() != r.from.jobNumber || r.origin.IsZero() {
		return nil
	}
	return r.Deliver(from.id, result.Native(), time.Duration(result.GetBusyNanos()))
}

func (r *run) Now() time.Duration { return time.Since(r.origin) }

func (r *run) Send(task oracle.Task) string {
	k := r.roster.Owner(task.Shard)
	if k == nil {
		return ""
	}
	message := wire.NewTask(r.from.jobNumber, task)
	if !engine.IsEvaluation(task.ID) {
		compute, factor := r.ComputeTime(k.id, task.Shard, task.Sequence)
		if message.ComputeNanos = int64(compute); factor > 1 {
			message.Slow = factor
		}
	}
	k.send(&wire.ToWorker{Message: &wire.ToWorker_Task{Task: message}})
	return k.id
}

func (r *run) Stepped(step engine.Transition, first bool) {
	r.lastStep = time.Now()
	if r.batch.add(step); first || r.Engine.Status() != engine.Running {
		signal(r.wake)
	}
}

// poll does what time has made due. It returns work to commit, or else how long to wait.
func (r *run) poll() (*wire.Advance, time.Duration, error) {
	if !r.lent {
		r.lend()
		return nil, failoverGrace / 4, nil
	}
	if wait := r.DueIn(); wait > 0 {
		return nil, wait, nil
	}
	advance, err := r.batch.cut()
	if err != nil {
		return nil, 0, err
	}
	advance.History, advance.Usage = wire.NewHistory(r.Cut()), wire.NewUsage(r.Usage)
	advance.Clock = &wire.Clock{Term: r.term, StartedUnixNanos: r.origin.UnixNano(), Seconds: r.Now().Seconds()}
	return advance, 0, nil
}

// waiting says what holds up the job, if anything does, and whether only a new process can end that.
func (r *run) waiting() (reason string, blocked bool) {
	workers, wanted := r.roster.Workers(), "a worker"
	if r.from.plan.Job.External() {
		wanted = "a worker with your own model"
	}
	switch {
	case len(workers) == 0 && r.lastFault != "":
		return wanted + ": none is connected, and " + r.lastFault, true
	case len(workers) == 0:
		return wanted + ": none is connected", true
	case !r.lent:
		return fmt.Sprintf("more workers: only %d connected so far", len(workers)), false
	case time.Since(r.lastStep) < stallNotice:
		return "", false
	}
	var late []string
	for _, k := range workers {
		if k.loading > 0 {
			late = append(late, k.id+" to read its rows")
		} else if slices.ContainsFunc(k.leased, r.Engine.Awaits) {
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
