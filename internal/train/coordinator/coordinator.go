// Package coordinator is what a leader does with its engine, on any clock: it takes results, steps and hands
// out tasks as far as the run-ahead allows, says when to commit, and keeps account of where the time
// went. The cluster runs it in real time and the simulator in virtual time.
package coordinator

import (
	"errors"
	"math/rand/v2"
	"time"

	"github.com/cocops/cocops/internal/base/random"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/train/engine"
	"github.com/cocops/cocops/internal/train/oracle"
	"github.com/cocops/cocops/internal/train/scenario"
)

const (
	// A batch gathers steps for minInterval, or for costFactor times as long as a commit takes if
	// that is longer, so that commits stay a small part of the work.
	minInterval = 50 * time.Millisecond
	costFactor  = 20
	// WorkerTimeout is how long a worker may be silent before its shards go to others.
	WorkerTimeout = 2 * time.Second
	// Never is the time until a commit when there is nothing to commit.
	Never = 10 * scenario.MaxDuration
	none  = time.Duration(-1)
)

// Driver is the world around a Coordinator.
type Driver interface {
	// Now returns the time since the job's first task.
	Now() time.Duration
	// Send hands a task to whoever holds its shard, and returns that worker's id. If nobody does it
	// drops the task and returns "", and reopens the shard in the engine once somebody does.
	Send(oracle.Task) (worker string)
	// Stepped is called after each step of the engine, with whether that starts a new batch.
	Stepped(step engine.Transition, first bool)
}

// Coordinator drives an engine that is ahead of the log. That is safe because tasks can be repeated: the
// next leader takes the lost steps again. It is not safe for concurrent use.
type Coordinator struct {
	Engine *engine.Engine
	// Usage goes on from one leader to the next.
	Usage *Usage

	job        *job.Job
	conditions scenario.Conditions
	driver     Driver
	// When each shard's last training task was sent, and to whom if it has not been answered.
	sentAt []time.Duration
	sentTo []string

	outline  outline
	batch    History
	interval time.Duration
	// When the first step was taken of the batch, and of the one being committed; or none.
	began, flying time.Duration
}

// New returns a leader whose engine is in the committed state.
func New(e *engine.Engine, j *job.Job, conditions scenario.Conditions, usage *Usage, driver Driver) *Coordinator {
	return &Coordinator{
		Engine: e, Usage: usage, job: j, conditions: conditions, driver: driver,
		sentAt: make([]time.Duration, j.Shards), sentTo: make([]string, j.Shards),
		interval: min(minInterval, conditions.RunAhead/2), began: none, flying: none,
	}
}

// Drive hands out tasks and takes steps until it needs a result or a commit.
func (l *Coordinator) Drive() {
	l.closeSlice() // workers may have joined
	for !l.paused() {
		for _, task := range l.Engine.Opened() {
			if now, worker := l.driver.Now(), l.driver.Send(task); worker != "" && !engine.IsEvaluation(task.ID) {
				l.sentAt[task.Shard], l.sentTo[task.Shard] = now, worker
				l.Usage.BytesOut += task.Bytes()
			}
		}
		before := l.driver.Now()
		step, moved := l.Engine.Advance()
		if !moved {
			return
		}
		now, first := l.driver.Now(), l.began == none
		if first {
			l.began = now
		}
		if step.Evaluation != nil {
			step.Evaluation.Seconds = now.Seconds()
		} else {
			l.Usage.Update.Add((now - before) / time.Duration(len(step.Results)))
		}
		if l.Usage.Dropped += step.Dropped; !l.training() {
			l.creditUnfinished()
		}
		l.closeSlice()
		l.batch.add(step, l.job.Sync.Name != job.BSP)
		l.driver.Stepped(step, first)
	}
}

func (l *Coordinator) training() bool {
	return l.Engine.Status() == engine.Running && l.Engine.Round() < l.job.Rounds
}

// creditUnfinished counts a worker as busy on a task that it still has when the training ends.
func (l *Coordinator) creditUnfinished() {
	now := l.driver.Now()
	for shard, id := range l.sentTo {
		if id == "" {
			continue
		}
		if w := l.Usage.worker(id); now > max(l.sentAt[shard], w.lastResult) {
			began := max(l.sentAt[shard], w.lastResult)
			w.Busy, w.lastResult = w.Busy+now-began, now
			l.outline.add(id, began, now)
			l.trace(Event{Name: "unfinished", Who: id, Start: began, End: now, Shard: shard})
		}
	}
	clear(l.sentTo)
}

// paused reports whether the oldest uncommitted step is as old as the run-ahead.
func (l *Coordinator) paused() bool {
	oldest := l.flying
	if oldest == none {
		oldest = l.began
	}
	return oldest != none && l.driver.Now()-oldest >= l.conditions.RunAhead
}

// ComputeTime returns how long the conditions say that a worker takes over a training task, and
// the worker's factor, which that includes. The draw depends on the task and not on the driver.
func (l *Coordinator) ComputeTime(worker string, shard, sequence int) (time.Duration, float64) {
	drawn := l.conditions.Compute.Draw(func() *rand.Rand { return random.New(l.job.Seed, random.ComputeTime, shard, sequence) })
	factor := l.conditions.Slow.Factor(worker)
	return scenario.Scale(drawn, factor), factor
}

// Deliver takes a result on which a worker was busy for the given time, and drives on. An error is
// the worker's fault.
func (l *Coordinator) Deliver(worker string, result oracle.Result, busy time.Duration) error {
	err := l.Engine.Deliver(result)
	stale := errors.Is(err, engine.ErrStale)
	if err != nil && !stale {
		return err
	}
	if !engine.IsEvaluation(result.ID) && l.training() {
		l.sentTo[result.Shard] = ""
		l.account(worker, result, busy, stale)
	}
	l.Drive()
	return nil
}

func (l *Coordinator) account(worker string, result oracle.Result, busy time.Duration, stale bool) {
	now, sent, w := l.driver.Now(), l.sentAt[result.Shard], l.Usage.worker(worker)
	// A worker does one task at a time, so this one began no sooner than the last ended.
	busy = max(0, min(busy, now-w.lastResult))
	planned, factor := l.ComputeTime(worker, result.Shard, engine.SequenceOf(result.ID))
	if l.Usage.Compute.Add(scenario.Scale(busy, 1/factor)); sent >= w.lastResult { // it stood in no queue
		if planned == 0 {
			planned = busy
		}
		l.Usage.Transit.Add(max(0, now-sent-planned))
	}
	w.Gradients, w.Busy, w.lastResult = w.Gradients+1, w.Busy+busy, now
	l.Usage.BytesIn += result.Bytes()
	name := "gradient"
	if stale {
		name = "dropped"
		l.Usage.Dropped++
	}
	l.outline.add(worker, now-busy, now)
	l.trace(Event{Name: name, Who: worker, Start: now - busy, End: now, Shard: result.Shard})
}

// DueIn returns how long until the batch should be cut.
func (l *Coordinator) DueIn() time.Duration {
	switch {
	case l.began == none || l.flying != none:
		return Never
	case l.Engine.Status() != engine.Running:
		return 0
	}
	return max(0, l.began+l.interval-l.driver.Now())
}

// Cut ends the batch, and returns what it adds to the history once it is committed.
func (l *Coordinator) Cut() History {
	batch := l.batch
	l.batch, l.began, l.flying = History{}, none, l.began
	return batch
}

// Committed says that the last cut is in the log, and how long that took. It drives on.
func (l *Coordinator) Committed(server string, cost time.Duration) {
	now := l.driver.Now()
	// The interval leaves time for the commit itself, so that the leader need not pause.
	ahead := l.conditions.RunAhead
	l.flying, l.interval = none, min(max(minInterval, costFactor*cost), max(ahead/2, ahead*3/4-cost))
	l.Usage.Commit.Add(cost)
	l.trace(Event{Name: "commit", Who: server, Start: now - cost, End: now, Shard: -1})
	l.Drive()
}
