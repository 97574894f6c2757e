package consensus

import (
	"context"
	"net"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/raft"
)

// transport is Raft's own, less two of its shortcuts.
type transport struct{ *raft.NetworkTransport }

var (
	_ raft.WithPreVote = transport{}
	_ raft.WithClose   = transport{}
)

func newTransport(cfg Config, streams *streamLayer, logger hclog.Logger) transport {
	return transport{raft.NewNetworkTransportWithConfig(&raft.NetworkTransportConfig{
		Stream: streams, ServerAddressProvider: addressBook(cfg.Peers), Logger: logger, MaxPool: 3, Timeout: 10 * time.Second,
		// Pipelined replication can stall a follower (hashicorp/raft#612).
		MaxRPCsInFlight: 1,
	})}
}

// SetHeartbeatHandler does nothing. Heartbeats that bypass Raft's main loop can change its term
// under it, and let replicas commit different entries (hashicorp/raft#695).
func (transport) SetHeartbeatHandler(func(raft.RPC)) {}

// streamLayer makes connections, and breaks them all when it is closed: Raft would otherwise wait
// out its timeout on a silent peer before it shuts down.
type streamLayer struct {
	net.Listener
	self   string
	dial   func(context.Context, string) (net.Conn, error)
	closed context.Context
	close  func() error
}

func newStreamLayer(cfg Config) *streamLayer {
	closed, cancel := context.WithCancel(context.Background())
	self, _ := addressBook(cfg.Peers).ServerAddr(raft.ServerID(cfg.ID))
	return &streamLayer{Listener: cfg.Listener, self: string(self), dial: cfg.Dial, closed: closed, close: sync.OnceValue(func() error {
		cancel()
		return cfg.Listener.Close()
	})}
}

func (s *streamLayer) Accept() (net.Conn, error) { return s.track(s.Listener.Accept()) }

func (s *streamLayer) Dial(address raft.ServerAddress, timeout time.Duration) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(s.closed, timeout)
	defer cancel()
	return s.track(s.dial(ctx, string(address)))
}

func (s *streamLayer) Close() error { return s.close() }

// Addr returns the address that peers use, which need not be the one listened on.
func (s *streamLayer) Addr() net.Addr { return advertised(s.self) }

func (s *streamLayer) track(conn net.Conn, err error) (net.Conn, error) {
	if err != nil {
		return nil, err
	}
	return trackedConn{conn, context.AfterFunc(s.closed, func() { _ = conn.Close() })}, nil
}

type trackedConn struct {
	net.Conn
	untrack func() bool
}

func (c trackedConn) Close() error {
	c.untrack()
	return c.Conn.Close()
}

type advertised string

func (advertised) Network() string  { return "tcp" }
func (a advertised) String() string { return string(a) }
