// Package netgate simulates a network partition by cutting a running process off from the network.
// As in a real partition, no connection breaks: data waits until the gate opens or one end gives up.
package netgate

import (
	"context"
	"net"
	"sync"
)

// Gate blocks the traffic of its connections while it is shut. It is safe for concurrent use.
type Gate struct {
	mu     sync.Mutex
	opened chan struct{} // closed while the gate is open
	open   bool
}

// New returns an open gate.
func New() *Gate {
	g := &Gate{opened: make(chan struct{})}
	g.Set(true)
	return g
}

// Set opens or shuts the gate.
func (g *Gate) Set(open bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	switch {
	case open == g.open:
	case open:
		close(g.opened)
	default:
		g.opened = make(chan struct{})
	}
	g.open = open
}

// waitUntilOpen waits until the gate is open, and reports false if the caller gave up first.
func (g *Gate) waitUntilOpen(givenUp <-chan struct{}) bool {
	g.mu.Lock()
	opened := g.opened
	g.mu.Unlock()
	select {
	case <-opened:
		return true
	case <-givenUp:
		return false
	}
}

// Dial connects by TCP, through the gate.
func (g *Gate) Dial(ctx context.Context, address string) (net.Conn, error) {
	if !g.waitUntilOpen(ctx.Done()) {
		return nil, ctx.Err()
	}
	return g.wrap(new(net.Dialer).DialContext(ctx, "tcp", address))
}

// Listener returns a listener whose connections go through the gate.
func (g *Gate) Listener(inner net.Listener) net.Listener { return listener{inner, g} }

type listener struct {
	net.Listener
	gate *Gate
}

func (l listener) Accept() (net.Conn, error) { return l.gate.wrap(l.Listener.Accept()) }

// wrap puts the result of a dial or an accept behind the gate.
func (g *Gate) wrap(inner net.Conn, err error) (net.Conn, error) {
	if err != nil {
		return nil, err
	}
	closed := make(chan struct{})
	return &conn{Conn: inner, gate: g, closed: closed, giveUp: sync.OnceFunc(func() { close(closed) })}, nil
}

type conn struct {
	net.Conn
	gate   *Gate
	closed <-chan struct{}
	giveUp func()
}

// Read waits after reading, since the gate may have shut while it waited for data.
func (c *conn) Read(b []byte) (int, error) {
	n, err := c.Conn.Read(b)
	if !c.gate.waitUntilOpen(c.closed) {
		return 0, net.ErrClosed
	}
	return n, err
}

func (c *conn) Write(b []byte) (int, error) {
	if !c.gate.waitUntilOpen(c.closed) {
		return 0, net.ErrClosed
	}
	return c.Conn.Write(b)
}

func (c *conn) Close() error {
	c.giveUp()
	return c.Conn.Close()
}
