package consensus

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"

	"github.com/hashicorp/raft"
	raftboltdb "github.com/hashicorp/raft-boltdb/v2"
)

// ErrClosed is the Err of a node that was closed.
var ErrClosed = errors.New("the node is closed")

// Node is one member of a cluster. Its methods are safe for concurrent use.
type Node struct {
	cfg   Config
	raft  *raft.Raft
	ctx   context.Context // ends when the node halts or is closed
	close func() error

	mu      sync.Mutex
	term    *Term         // nil unless leading
	changed chan struct{} // closed and replaced when term is
}

// Open starts a node. With state in cfg.Dir it restores the machine and rejoins its cluster.
// Without, it forms a new cluster with its peers.
func Open(cfg Config, machine StateMachine) (*Node, error) {
	cfg, err := cfg.withDefaults()
	if err != nil {
		if cfg.Listener != nil {
			err = errors.Join(err, cfg.Listener.Close())
		}
		return nil, err
	}
	streams := newStreamLayer(cfg)
	store, err := openStore(cfg)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("opening the state in %s: %w", cfg.Dir, err), streams.Close())
	}
	ctx, halt := context.WithCancelCause(context.Background())
	f := &fsm{machine: machine, ctx: ctx, halt: halt, budget: cfg.LogBytes, overBudget: make(chan int, 1)}
	n := &Node{cfg: cfg, ctx: ctx, changed: make(chan struct{})}
	err = guard(func() (err error) {
		n.raft, err = startRaft(cfg, f, store, streams)
		return err
	})
	if err != nil {
		halt(err) // keeps the state machine's own error, if there was one
		return nil, errors.Join(fmt.Errorf("starting from the state in %s: %w", cfg.Dir, context.Cause(ctx)), streams.Close(), store.Close())
	}
	if cfg.ID == cfg.Peers[0].ID {
		n.campaign()
	}
	var background sync.WaitGroup
	background.Go(n.followLeadership)
	background.Go(func() { n.compact(f.overBudget) })
	n.close = sync.OnceValue(func() error {
		halt(ErrClosed)
		stopped := n.raft.Shutdown()
		err := errors.Join(streams.Close(), stopped.Error())
		background.Wait()
		return errors.Join(err, store.Close())
	})
	return n, nil
}

func startRaft(cfg Config, f *fsm, store *raftboltdb.BoltStore, streams *streamLayer) (_ *raft.Raft, err error) {
	config := cfg.raftConfig()
	snapshots, err := raft.NewFileSnapshotStoreWithLogger(cfg.Dir, 2, config.Logger)
	if err != nil {
		return nil, err
	}
	// The leader reads back each entry that it has just written, once for each follower.
	logs, err := raft.NewLogCache(2*partsInFlight, store)
	if err != nil {
		return nil, err
	}
	trans := newTransport(cfg, streams, config.Logger)
	defer func() {
		if err != nil {
			err = errors.Join(err, trans.Close())
		}
	}()
	var voters raft.Configuration
	for _, peer := range cfg.Peers {
		voters.Servers = append(voters.Servers, raft.Server{ID: raft.ServerID(peer.ID), Address: raft.ServerAddress(peer.Address)})
	}
	if err := raft.BootstrapCluster(config, logs, store, snapshots, trans, voters); err != nil && !errors.Is(err, raft.ErrCantBootstrap) {
		return nil, err
	}
	return raft.NewRaft(config, f, logs, store, snapshots, trans)
}

// campaign has a node that has heard from no leader stand for election now, and not after a timeout.
// Raft does so when its timeout is shortened. If there is a leader, the pre-vote fails harmlessly.
func (n *Node) campaign() {
	settings := n.raft.ReloadableConfig()
	settings.HeartbeatTimeout = n.cfg.ElectionTimeout
	if err := n.raft.ReloadConfig(settings); err != nil {
		n.cfg.Logger.Warn("the first election will wait for a timeout", "error", err)
	}
}

// followLeadership keeps n.term in step with Raft.
func (n *Node) followLeadership() {
	for {
		select {
		case <-n.ctx.Done():
			return
		case leading := <-n.raft.LeaderCh():
			n.mu.Lock()
			if n.term != nil { // also when leading: the channel skips a loss that came between
				n.term.end(ErrTermEnded)
			}
			if n.term = nil; leading {
				n.term = newTerm(n)
			}
			close(n.changed)
			n.changed = make(chan struct{})
			n.mu.Unlock()
		}
	}
}

func (n *Node) compact(overBudget <-chan int) {
	for {
		select {
		case <-n.ctx.Done():
			return
		case parts := <-overBudget:
			settings := n.raft.ReloadableConfig()
			settings.TrailingLogs = uint64(1 + parts/2)
			if err := errors.Join(n.raft.ReloadConfig(settings), await(n.ctx, n.raft.Snapshot())); err != nil && n.ctx.Err() == nil {
				n.cfg.Logger.Warn("the log was not compacted", "error", err)
			}
			select { // drop a request from before the snapshot
			case <-overBudget:
			default:
			}
		}
	}
}

// await waits for a future, which at shutdown may never answer.
func await(ctx context.Context, future raft.Future) error {
	done := make(chan error, 1)
	go func() { done <- future.Error() }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// Lead waits until this node leads, and its state machine has applied every earlier entry.
func (n *Node) Lead(ctx context.Context) (*Term, error) {
	for {
		n.mu.Lock()
		term, changed := n.term, n.changed
		n.mu.Unlock()
		if term != nil && term.barrier(ctx) == nil {
			return term, nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		case <-n.ctx.Done():
			return nil, n.Err()
		}
	}
}

// Status is one node's view of its cluster.
type Status struct {
	// Role is "leader", "follower", "candidate" or "shutdown".
	Role string
	// Leader is the ID of the last leader heard from, or "".
	Leader  string
	Term    uint64
	Members []Peer
	// Behind says that the node has entries that it has not applied. After a restart it cannot
	// know which are committed until there is a leader.
	Behind bool
}

// Status returns the node's view, without asking any other.
func (n *Node) Status() Status {
	_, leader := n.raft.LeaderWithID()
	status := Status{Role: strings.ToLower(n.raft.State().String()), Leader: string(leader), Term: n.raft.CurrentTerm()}
	status.Behind = n.raft.LastIndex() > max(1, n.raft.AppliedIndex()) // the first entry lists the voters
	for _, server := range n.raft.GetConfiguration().Configuration().Servers {
		if address, err := addressBook(n.cfg.Peers).ServerAddr(server.ID); err == nil {
			server.Address = address
		}
		status.Members = append(status.Members, Peer{string(server.ID), string(server.Address)})
	}
	return status
}

// Done is closed when the node has been closed, or its state machine has failed. Close a node that
// has failed: until then it still votes.
func (n *Node) Done() <-chan struct{} { return n.ctx.Done() }

// Err returns nil until Done is closed, and then why.
func (n *Node) Err() error { return context.Cause(n.ctx) }

// Close stops the node. Its state stays on disk.
func (n *Node) Close() error { return n.close() }
