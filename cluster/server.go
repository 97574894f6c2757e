package cluster

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"

	"github.com/cocops/cocops/consensus"
	"github.com/cocops/cocops/internal/wire"
)

// ServerConfig describes one server.
type ServerConfig struct {
	// ID names this server among Peers.
	ID string
	// Peers lists every server, and must be the same on all.
	Peers []consensus.Peer
	// Dir holds the server's state. A server that is started again on it rejoins its cluster.
	Dir string
	// Listener takes all the server's traffic, gRPC and Raft alike. Serve closes it.
	Listener net.Listener
	// Dial connects to a server. The default is plain TCP.
	Dial func(ctx context.Context, address string) (net.Conn, error)
	// ElectionTimeout is as in consensus.Config.
	ElectionTimeout time.Duration
	// Logger defaults to discarding.
	Logger *slog.Logger
}

// Serve runs a server until the context ends, and then returns nil. It returns an error if the
// server cannot start, or can no longer trust its state.
func Serve(ctx context.Context, cfg ServerConfig) error {
	if cfg.Listener == nil {
		return errors.New("a server needs a listener")
	}
	s := &server{id: cfg.ID, log: cmp.Or(cfg.Logger, slog.New(slog.DiscardHandler)), replica: newReplica()}
	ports := newMux(cfg.Listener)
	defer ports.close()
	var err error
	s.node, err = consensus.Open(consensus.Config{
		ID: cfg.ID, Peers: cfg.Peers, Dir: cfg.Dir, Listener: ports.raft, Dial: raftDialer(cfg.Dial), ElectionTimeout: cfg.ElectionTimeout, Logger: s.log,
	}, s.replica)
	if err != nil {
		return err
	}
	rpc := grpc.NewServer(wire.ServerOptions()...)
	wire.RegisterParameterServerServer(rpc, s)
	var serving sync.WaitGroup
	serving.Go(func() { _ = rpc.Serve(ports.grpc) }) // it ends only by Stop
	s.log.Info("serving", "id", cfg.ID, "address", cfg.Listener.Addr())

	if err = s.lead(ctx); ctx.Err() != nil {
		err = nil
	}
	rpc.Stop()
	serving.Wait()
	return errors.Join(err, s.node.Close())
}

type server struct {
	wire.UnimplementedParameterServerServer
	id      string
	log     *slog.Logger
	node    *consensus.Node
	replica *replica
	leader  atomic.Pointer[leader] // nil unless this server leads and has caught up
}

// lead serves each term that this server wins, until the server must stop.
func (s *server) lead(ctx context.Context) error {
	for {
		term, err := s.node.Lead(ctx)
		if err != nil {
			return err
		}
		l, err := newLeader(s.id, term, s.replica, s.log)
		if err != nil {
			return err
		}
		s.log.Info("leading", "term", term.Number(), "round", s.replica.view().round)
		s.leader.Store(l)
		err = l.commitLoop(ctx)
		s.leader.Store(nil)
		if !errors.Is(err, consensus.ErrTermEnded) {
			return cmp.Or(s.node.Err(), err)
		}
		s.log.Info("no longer leading", "term", term.Number())
	}
}
