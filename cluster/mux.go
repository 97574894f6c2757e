package cluster

import (
	"context"
	"errors"
	"io"
	"net"
	"sync"
	"time"

	"github.com/cocops/cocops/internal/wire"
)

// raftMark is the first byte of a Raft connection. No gRPC connection starts with it.
const raftMark = 0x01

func raftDialer(dial wire.Dialer) wire.Dialer {
	return func(ctx context.Context, address string) (net.Conn, error) {
		conn, err := dial.Dial(ctx, address)
		if err != nil {
			return nil, err
		}
		if _, err := conn.Write([]byte{raftMark}); err != nil {
			return nil, errors.Join(err, conn.Close())
		}
		return conn, nil
	}
}

// mux shares one listener between Raft and gRPC, so that a server has one address.
type mux struct {
	raft, grpc *branch
	close      func()
}

func newMux(listener net.Listener) *mux {
	ctx, cancel := context.WithCancel(context.Background())
	m := &mux{raft: newBranch(ctx, listener.Addr()), grpc: newBranch(ctx, listener.Addr())}
	var running sync.WaitGroup
	running.Go(func() {
		for ctx.Err() == nil {
			if conn, err := listener.Accept(); err == nil {
				running.Go(func() { m.route(ctx, conn) })
			} else if ctx.Err() == nil {
				time.Sleep(50 * time.Millisecond) // such as too many open files, which may pass
			}
		}
	})
	m.close = func() {
		cancel()
		_ = listener.Close()
		running.Wait()
	}
	return m
}

func (m *mux) route(ctx context.Context, conn net.Conn) {
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	keep := context.AfterFunc(ctx, func() { _ = conn.Close() })
	first := make([]byte, 1)
	if _, err := io.ReadFull(conn, first); err != nil || !keep() {
		return
	}
	if first[0] == raftMark {
		m.raft.offer(conn)
	} else {
		m.grpc.offer(&peekedConn{conn, first})
	}
}

// peekedConn gives back the byte that was read to route it.
type peekedConn struct {
	net.Conn
	peeked []byte
}

func (c *peekedConn) Read(b []byte) (int, error) {
	if len(c.peeked) == 0 {
		return c.Conn.Read(b)
	}
	n := copy(b, c.peeked)
	c.peeked = c.peeked[n:]
	return n, nil
}

// branch is the listener that one protocol sees.
type branch struct {
	address net.Addr
	conns   chan net.Conn
	closed  <-chan struct{}
	cancel  func()
}

func newBranch(ctx context.Context, address net.Addr) *branch {
	ctx, cancel := context.WithCancel(ctx)
	return &branch{address: address, conns: make(chan net.Conn), closed: ctx.Done(), cancel: cancel}
}

func (b *branch) offer(conn net.Conn) {
	select {
	case b.conns <- conn:
	case <-b.closed:
		_ = conn.Close()
	}
}

func (b *branch) Accept() (net.Conn, error) {
	select {
	case conn := <-b.conns:
		return conn, nil
	case <-b.closed:
		return nil, net.ErrClosed
	}
}

func (b *branch) Close() error {
	b.cancel()
	return nil
}

func (b *branch) Addr() net.Addr { return b.address }
