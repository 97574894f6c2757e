package cluster

import (
	"context"
	"errors"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/cocops/cocops/internal/rpc/netgate"
)

// network joins hosts in memory. As with TCP, a partition holds data back and loses none, and a
// connection either delivers in order or breaks.
type network struct {
	mu        sync.Mutex
	listeners map[string]*branch
	routes    map[[2]string]*route
}

// route is the way from one host to another.
type route struct {
	gate  *netgate.Gate
	delay time.Duration
	conns []net.Conn
}

type hostAddress string

func (hostAddress) Network() string  { return "tcp" }
func (a hostAddress) String() string { return string(a) }

func addressOf(host string) string { return host + ":1" }

// with runs change on a route, under the lock.
func (n *network) with(from, to string, change func(*route)) {
	n.mu.Lock()
	defer n.mu.Unlock()
	key := [2]string{from, to}
	if n.routes[key] == nil {
		n.routes[key] = &route{gate: netgate.New(), delay: 200 * time.Microsecond}
	}
	change(n.routes[key])
}

func (n *network) listen(ctx context.Context, host string) net.Listener {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.listeners[addressOf(host)] = newBranch(ctx, hostAddress(addressOf(host)))
	return n.listeners[addressOf(host)]
}

// dialer returns that of a process, whose connections break when its context ends.
func (n *network) dialer(life context.Context, from string) func(context.Context, string) (net.Conn, error) {
	return func(_ context.Context, address string) (net.Conn, error) {
		to, _, _ := net.SplitHostPort(address)
		n.mu.Lock()
		listener := n.listeners[address]
		n.mu.Unlock()
		if listener == nil || life.Err() != nil {
			return nil, errors.New("connection refused")
		}
		caller, near := net.Pipe()
		far, callee := net.Pipe()
		n.carry(from, to, near, far)
		n.carry(to, from, far, near)
		listener.offer(callee)
		return caller, nil
	}
}

// carry copies from one pipe to another, over a route.
func (n *network) carry(from, to string, in, out net.Conn) {
	type packet struct {
		due  time.Time
		data []byte
	}
	var gated net.Conn
	n.with(from, to, func(r *route) {
		gated, _ = r.gate.Listener(oneConn{conn: out}).Accept()
		r.conns = append(r.conns, in, gated)
	})
	packets := make(chan packet, 256)
	go func() {
		defer close(packets)
		for buffer := make([]byte, 4096); ; {
			size, err := in.Read(buffer)
			if err != nil {
				return
			}
			p := packet{data: slices.Clone(buffer[:size])}
			n.with(from, to, func(r *route) { p.due = time.Now().Add(r.delay) })
			packets <- p
		}
	}()
	go func() {
		defer gated.Close()
		for p := range packets {
			time.Sleep(time.Until(p.due))
			_, _ = gated.Write(p.data) // the rest is drained, so that the reader can end
		}
	}()
}

type oneConn struct {
	net.Listener
	conn net.Conn
}

func (l oneConn) Accept() (net.Conn, error) { return l.conn, nil }

// reset breaks every connection of a host, and loses what is on the way.
func (n *network) reset(host string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for ends, r := range n.routes {
		if slices.Contains(ends[:], host) {
			for _, conn := range r.conns {
				conn.Close()
			}
			r.conns = nil
		}
	}
}
