package consensus

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/hashicorp/raft"
)

// ErrTermEnded means that the node no longer leads. An entry that was being proposed may or may not
// have been committed; the next leader's state machine shows which.
var ErrTermEnded = errors.New("this server no longer leads")

// Term is one unbroken period of leadership.
type Term struct {
	raft   *raft.Raft
	number uint64
	ctx    context.Context
	end    context.CancelCauseFunc

	proposing sync.Mutex // keeps the parts of an entry together
}

func newTerm(n *Node) *Term {
	ctx, end := context.WithCancelCause(n.ctx)
	return &Term{raft: n.raft, number: n.raft.CurrentTerm(), ctx: ctx, end: end}
}

// Number returns Raft's number for the term. Later terms have larger ones.
func (t *Term) Number() uint64 { return t.number }

// Done is closed when the term has ended.
func (t *Term) Done() <-chan struct{} { return t.ctx.Done() }

// within returns a context that also ends with the term.
func (t *Term) within(ctx context.Context) (context.Context, func()) {
	ctx, cancel := context.WithCancelCause(ctx)
	stop := context.AfterFunc(t.ctx, func() { cancel(context.Cause(t.ctx)) })
	return ctx, func() {
		stop()
		cancel(nil)
	}
}

// barrier waits until the state machine has applied every earlier entry.
func (t *Term) barrier(ctx context.Context) error {
	ctx, release := t.within(ctx)
	defer release()
	if err := await(ctx, t.raft.Barrier(0)); err != nil {
		return err
	}
	return context.Cause(t.ctx)
}

// Propose returns once the entry is on a majority of disks, and this node has applied it.
// After an error the outcome is unknown.
func (t *Term) Propose(ctx context.Context, entry []byte) error {
	t.proposing.Lock()
	defer t.proposing.Unlock()
	if err := context.Cause(t.ctx); err != nil {
		return err
	}
	ctx, release := t.within(ctx)
	defer release()

	var pending []raft.ApplyFuture
	for offset := 0; offset == 0 || offset < len(entry); offset += partBytes {
		end := min(offset+partBytes, len(entry))
		part := header{Term: t.number, Offset: uint64(offset), Total: uint64(len(entry))}.frame(entry[offset:end])
		pending = append(pending, t.raft.Apply(part, 0))
		if len(pending) < partsInFlight && end < len(entry) {
			continue
		}
		// Parts go in bursts, since each write to BoltDB copies the last few entries again.
		for ; len(pending) > 0; pending = pending[1:] {
			if err := t.awaitPart(ctx, pending[0]); err != nil {
				return err
			}
		}
	}
	return nil
}

// awaitPart waits until a part has been applied. It ends the term if the node no longer leads.
func (t *Term) awaitPart(ctx context.Context, future raft.ApplyFuture) error {
	err := await(ctx, future)
	if err == nil {
		err, _ = future.Response().(error)
	} else if !errors.Is(err, context.Cause(ctx)) {
		// Raft fails a part only when it stops leading: after a vote, a shutdown or a failed write.
		err = fmt.Errorf("%w: %w", ErrTermEnded, err)
	}
	if errors.Is(err, ErrTermEnded) {
		t.end(ErrTermEnded)
	}
	return err
}
