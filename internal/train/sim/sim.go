// Package sim runs a job in virtual time, in one process. It drives the engine, the oracle, the
// roster and the leader's logic that a cluster does, so only the clock and the network are models.
// docs/simulator.md says what those leave out.
package sim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/cocops/cocops/internal/setup/dataset"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/train/coordinator"
	"github.com/cocops/cocops/internal/train/engine"
	"github.com/cocops/cocops/internal/train/oracle"
	"github.com/cocops/cocops/internal/train/scenario"
)

// horizon is where the clock stops, far enough from overflow that any length of time can be added.
const horizon = 200 * 365 * 24 * time.Hour

// Defaults returns the conditions of a simulation where none are given.
func Defaults() scenario.Conditions {
	return scenario.Conditions{
		Servers: scenario.DefaultServers, Workers: scenario.DefaultWorkers, RunAhead: scenario.DefaultRunAhead,
		Compute: scenario.Distribution{Typical: time.Millisecond}, Commit: 2 * time.Millisecond, Failover: 400 * time.Millisecond,
	}
}

type simulation struct {
	agenda
	plan       *job.Plan
	conditions scenario.Conditions
	oracle     *oracle.Oracle
	report     func(*coordinator.Outcome)

	servers, workers []*process
	roster           *coordinator.Roster[*process]
	faults           scenario.Faults // still to come

	term *term // nil while no server leads

	outcome coordinator.Outcome // what is committed
	saved   []byte              // the committed engine, kept only while a fault may need it
	err     error
}

// term is one leader's spell. Whatever was on its way to or from a term is lost with it.
type term struct {
	*coordinator.Coordinator
	sim         *simulation
	server      *process
	out, in, io station // the two directions of the server's link, and its processor
	ended       bool    // the engine has, and no more results matter
}

// Run simulates a plan on its shards' rows, and calls report after each commit. With an error, the
// outcome holds what was committed so far.
func Run(ctx context.Context, plan *job.Plan, shards []*dataset.Set, conditions scenario.Conditions, report func(*coordinator.Outcome)) (*coordinator.Outcome, error) {
	s := &simulation{plan: plan, conditions: conditions, report: report, faults: conditions.Faults, roster: coordinator.NewRoster[*process](plan.Job.Shards)}
	s.outcome.State, s.outcome.Usage = engine.Running.String(), new(coordinator.Usage)
	if s.oracle, s.err = oracle.New(plan, shards); s.err != nil {
		return &s.outcome, s.err
	}
	for i := range conditions.Servers {
		s.servers = append(s.servers, &process{id: scenario.ServerID(i)})
	}
	for i := range conditions.Workers {
		w := &process{id: scenario.WorkerID(i), enrolled: true}
		s.workers = append(s.workers, w)
		s.roster.Join(w, nil)
		s.outcome.Usage.Enrol(w.id)
	}
	s.roster.Balance()
	s.record(coordinator.First, s.servers[0], 0, 0)
	s.beginTerm(s.servers[0])
	s.strike()

	for events := 0; s.err == nil && s.outcome.State == engine.Running.String(); events++ {
		switch {
		case events%16 == 0 && ctx.Err() != nil:
			s.err = context.Cause(ctx)
		case s.now >= horizon:
			s.err = errors.New("the virtual clock has passed 200 years; shorten the times or the job")
		case !s.next():
			s.err = fmt.Errorf("with %d rounds committed, the job would wait for ever for %s; give a fault a duration, as in +2s", s.outcome.Round, s.lack())
		}
	}
	return &s.outcome, s.err
}

// beginTerm starts a leader from the committed state.
func (s *simulation) beginTerm(server *process) {
	e, err := engine.New(s.plan)
	if err == nil && s.saved != nil {
		err = e.UnmarshalBinary(s.saved)
	}
	if err != nil {
		s.err = err
		return
	}
	s.term = &term{sim: s, server: server}
	s.term.Coordinator = coordinator.New(e, s.plan.Job, s.conditions, s.outcome.Usage, s.term)
	s.term.at(s.now, s.term.Drive)
}

// at has the leader do something, if it still leads then, and once it is not frozen or cut off.
func (t *term) at(when time.Duration, do func()) {
	t.sim.at(when, func() {
		switch {
		case t.sim.term != t:
		case t.server.down(t.sim.now):
			if t.server.backAt < horizon {
				t.at(t.server.backAt, do)
			}
		default:
			do()
		}
	})
}

func (t *term) Now() time.Duration { return t.sim.now }

// Send carries a task through the server's link, the worker, the link again, and the server.
func (t *term) Send(task oracle.Task) string {
	s, c := t.sim, &t.sim.conditions
	w := s.roster.Owner(task.Shard)
	if w == nil {
		return ""
	}
	life := w.life
	if engine.IsEvaluation(task.ID) { // it takes no time, but it does take a worker
		s.whenUp(w, life, s.now, func() { t.at(s.now, func() { t.deliver(w, t.answer(task), 0) }) })
		return w.id
	}
	busy, _ := t.ComputeTime(w.id, task.Shard, task.Sequence)
	arrival := t.out.serve(s.now, c.Bandwidth.Time(task.Bytes())) + c.Latency
	s.whenUp(w, life, w.serve(max(arrival, w.backAt), busy), func() {
		result := t.answer(task)
		received := t.in.serve(s.now+c.Latency, c.Bandwidth.Time(result.Bytes()))
		t.at(t.io.serve(received, c.Update), func() { t.deliver(w, result, busy) })
	})
	return w.id
}

func (t *term) answer(task oracle.Task) oracle.Result {
	result, err := t.sim.oracle.Answer(task)
	t.sim.err = cmp.Or(t.sim.err, err)
	return result
}

func (t *term) deliver(w *process, result oracle.Result, busy time.Duration) {
	if !t.ended {
		t.sim.err = cmp.Or(t.sim.err, t.Deliver(w.id, result, busy))
	}
}

func (t *term) Stepped(_ engine.Transition, first bool) {
	if t.ended = t.Engine.Status() != engine.Running; first || t.ended {
		t.planCut()
	}
	if s := t.sim; len(s.faults) > 0 && s.faults[0].Round <= t.Engine.Round() {
		s.at(s.now, s.strike)
	}
}

func (t *term) planCut() {
	if wait := t.DueIn(); wait != coordinator.Never {
		t.at(t.sim.now+wait, func() {
			if t.DueIn() == 0 {
				t.commit()
			}
		})
	}
}

// commit cuts the batch now, and makes it part of the outcome when the commit is done.
func (t *term) commit() {
	s, e := t.sim, t.Engine
	history, round, status := t.Cut(), e.Round(), e.Status()
	var saved []byte
	if len(s.conditions.Faults) > 0 {
		if saved, s.err = e.AppendBinary(nil); s.err != nil {
			return
		}
	}
	began := s.now
	t.at(max(began, s.majorityAt())+s.conditions.Commit, func() {
		o := &s.outcome
		o.Append(history)
		o.State, o.Round, o.Seconds, s.saved = status.String(), round, s.now.Seconds(), saved
		t.Committed(t.server.id, s.now-began)
		if t.planCut(); status != engine.Running {
			o.Weights, o.Stats = e.Model(), e.Stats()
			o.Append(t.Cut()) // the last commit's own event
		}
		s.report(o)
	})
}
