package cluster

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/cocops/cocops/consensus"
	"github.com/cocops/cocops/internal/rpc/wire"
)

// leader is a server's work during one term. Workers' streams call into it under one lock, and one
// goroutine makes all its proposals. Nothing in it outlives the term.
type leader struct {
	server  string
	term    *consensus.Term
	replica *replica
	log     *slog.Logger

	requests chan func(context.Context) error // for the commit loop to carry out
	wake     chan struct{}                    // the run may have something due
	ended    chan struct{}

	mu    sync.Mutex
	links []*link
	run   *run // nil unless a job is running
}

func newLeader(server string, term *consensus.Term, r *replica, log *slog.Logger) (*leader, error) {
	l := &leader{
		server: server, term: term, replica: r, log: log,
		requests: make(chan func(context.Context) error), wake: make(chan struct{}, 1), ended: make(chan struct{}),
	}
	return l, l.loadJob()
}

// loadJob starts a run from the committed state, or stops the last one if no job is running.
func (l *leader) loadJob() error {
	var next *run
	if l.replica.view().running() {
		v, saved, err := l.replica.saved()
		if err != nil {
			return err
		}
		if next, err = newRun(v, saved, l.server, l.term.Number(), l.wake); err != nil {
			return err
		}
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.run = next
	for _, k := range l.links {
		l.greet(k, nil)
	}
	if next != nil {
		next.lend()
	}
	return nil
}

// commitLoop proposes the run's work and users' requests, one at a time, until the term ends.
func (l *leader) commitLoop(ctx context.Context) error {
	defer close(l.ended)
	timer := time.NewTimer(0)
	defer timer.Stop()
	for {
		var err error
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-l.term.Done():
			return consensus.ErrTermEnded
		case request := <-l.requests:
			err = request(ctx)
		case <-l.wake:
		case <-timer.C:
		}
		if err != nil {
			return err
		}
		wait, err := l.commit(ctx)
		if err != nil {
			return err
		}
		timer.Reset(wait)
	}
}

// commit proposes the run's work if that is due, and returns how long to wait before trying again.
func (l *leader) commit(ctx context.Context) (time.Duration, error) {
	l.mu.Lock()
	r := l.run
	if r == nil {
		l.mu.Unlock()
		return time.Hour, nil
	}
	began := time.Now()
	advance, wait, err := r.poll()
	l.mu.Unlock()
	if advance == nil {
		return wait, err
	}
	if err := l.propose(ctx, &wire.Entry{Change: &wire.Entry_Advance{Advance: advance}}); err != nil {
		return 0, err
	}
	if release(advance); !l.replica.view().running() {
		v := l.replica.view()
		l.log.Info("the job has ended", "state", v.state, "round", v.round)
		return 0, l.loadJob()
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	r.Committed(l.server, time.Since(began))
	return 0, nil
}

func (l *leader) propose(ctx context.Context, entry *wire.Entry) error {
	entry.Format = uint32(logFormat.Version)
	data, err := proto.Marshal(entry)
	if err != nil {
		return fmt.Errorf("encoding a log entry: %w", err)
	}
	return l.term.Propose(ctx, data)
}

// changeJob asks decide for an entry, given what is committed, and commits it unless it is nil.
// No other entry can come between the two.
func (l *leader) changeJob(ctx context.Context, decide func(*view) (*wire.Entry, error)) error {
	reply := make(chan error, 1)
	request := func(ctx context.Context) error {
		entry, refusal := decide(l.replica.view())
		if entry == nil {
			reply <- refusal
			return nil
		}
		err := l.propose(ctx, entry)
		if err == nil {
			err = l.loadJob()
		}
		if err != nil {
			refusal = errLeadLost
		}
		reply <- refusal
		return err
	}
	select {
	case l.requests <- request:
		return <-reply
	case <-l.ended:
		return errLeadLost
	case <-ctx.Done():
		return status.FromContextError(ctx.Err()).Err()
	}
}

var errLeadLost = status.Error(codes.Unavailable, consensus.ErrTermEnded.Error())

// serves reports whether a job is running that a worker can do.
func (l *leader) serves(k *link) bool {
	return l.run != nil && k.external == l.run.from.plan.Job.External()
}

// greet tells a worker of the present job, and enrols it there.
func (l *leader) greet(k *link, hello *wire.Hello) {
	k.leased = nil
	current := new(wire.Job)
	if l.serves(k) {
		current = describe(l.run.from)
	}
	k.patience.Store(int64(wire.Patience(int(current.GetDim()))))
	k.send(&wire.ToWorker{Message: &wire.ToWorker_Job{Job: current}})
	if l.serves(k) {
		var claims []int
		if hello.GetJobId() == current.GetJobId() {
			claims = wire.Ints[int](hello.GetShards())
		}
		l.run.roster.Join(k, claims)
	}
}

func (l *leader) join(hello *wire.Hello) *link {
	l.log.Info("a worker has joined", "worker", hello.GetWorkerId())
	k := newLink(hello)
	l.mu.Lock()
	defer l.mu.Unlock()
	l.links = append(l.links, k)
	if l.greet(k, hello); l.run != nil {
		l.run.lend()
	}
	return k
}

func (l *leader) leave(k *link, cause error) {
	l.log.Info("a worker has left", "worker", k.id, "cause", cause)
	l.mu.Lock()
	defer l.mu.Unlock()
	l.links = slices.DeleteFunc(l.links, func(other *link) bool { return other == k })
	if l.run != nil {
		l.run.roster.Leave(k)
		l.run.lend()
	}
}

// receive takes a worker's message. An error ends the worker's stream.
func (l *leader) receive(k *link, message *wire.FromWorker) error {
	if fault := l.take(k, message); fault != nil {
		return l.blame(k, fault)
	}
	return nil
}

func (l *leader) take(k *link, message *wire.FromWorker) (fault error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	switch m := message.GetMessage().(type) {
	case *wire.FromWorker_Ready:
		if k.loading = max(0, k.loading-1); l.run != nil {
			l.run.lend()
		}
	case *wire.FromWorker_Result:
		if l.serves(k) {
			fault = l.run.deliver(k, m.Result)
		}
	case *wire.FromWorker_Failure:
		fault = errors.New(m.Failure.GetReason())
	default:
		fault = errors.New("it sent a message that has no place after Hello")
	}
	return fault
}

// blame records a worker's fault for watchers, and returns the error that ends its stream.
func (l *leader) blame(k *link, fault error) error {
	text := strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return ' '
	}, fmt.Sprintf("worker %s failed: %.*s", k.id, maxReasonBytes, fault))
	l.log.Warn(text)
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.run != nil {
		l.run.lastFault = text
	}
	return status.Error(codes.InvalidArgument, text)
}

// lastFault returns the last that a worker was blamed for in the present job.
func (l *leader) lastFault() string {
	if !l.mu.TryLock() {
		return ""
	}
	defer l.mu.Unlock()
	if l.run == nil {
		return ""
	}
	return l.run.lastFault
}

// workers lists the workers with their shards.
func (l *leader) workers() []*wire.WorkerStatus {
	l.mu.Lock()
	defer l.mu.Unlock()
	workers := make([]*wire.WorkerStatus, len(l.links))
	for i, k := range l.links {
		if workers[i] = (&wire.WorkerStatus{Id: k.id}); l.run != nil {
			workers[i].Shards = wire.Ints[uint32](l.run.roster.Shards(k))
		}
	}
	return workers
}

// waiting is as for run. It gives up at once if a long step holds the lock: that is no wait, and
// watchers must not take the silence for a frozen server.
func (l *leader) waiting() (reason string, blocked bool) {
	if !l.mu.TryLock() {
		return "", false
	}
	defer l.mu.Unlock()
	if l.run == nil {
		return "", false
	}
	return l.run.waiting()
}
