package access

import (
	"bytes"
	"context"
	"encoding/hex"
	"errors"
	"io"
	"net"
	"testing"
	"time"

	"github.com/cocops/cocops/internal/jobtest"
)

func listen(t *testing.T) net.Listener {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	t.Cleanup(func() { listener.Close() })
	return listener
}

// admitOne returns a server's address, and the role that it gives to its one caller.
func admitOne(t *testing.T, p Policy) (string, <-chan Role) {
	listener, admitted := listen(t), make(chan Role, 1)
	go func() {
		defer close(admitted) // a refused caller is Nobody
		raw := must(listener.Accept())
		defer raw.Close()
		_ = raw.SetDeadline(time.Now().Add(time.Minute))
		if conn, err := p.Admit(raw, listener.Addr().String()); err == nil {
			admitted <- conn.Role
		}
	}()
	return listener.Addr().String(), admitted
}

// tapped keeps all that crosses a connection, and what was sent alone.
type tapped struct {
	net.Conn
	all, sent []byte
}

func (c *tapped) Read(b []byte) (int, error) {
	n, err := c.Conn.Read(b)
	c.all = append(c.all, b[:n]...)
	return n, err
}

func (c *tapped) Write(b []byte) (int, error) {
	c.all, c.sent = append(c.all, b...), append(c.sent, b...)
	return c.Conn.Write(b)
}

func (c *tapped) dial(_ context.Context, address string) (_ net.Conn, err error) {
	c.Conn, err = net.Dial("tcp", address)
	return c, err
}

func TestSecretNeverCrossesTheWire(t *testing.T) {
	dir := newSet(t)
	server := policyOf(dir, "server.secret")
	for role := Worker; role <= Server; role++ {
		address, admitted := admitOne(t, server)
		tap := new(tapped)
		conn := must(policyOf(dir, role.String()+".secret").Dialer(tap.dial)(t.Context(), address))
		if got := <-admitted; got != role || len(tap.all) < 4*size {
			t.Errorf("the %v was admitted as %v after %d bytes", role, got, len(tap.all))
		}
		conn.Close()
		for keyed := Worker; keyed <= Server; keyed++ {
			if key := server.secret.of(keyed); bytes.Contains(tap.all, key[:8]) || bytes.Contains(tap.all, hex.AppendEncode(nil, key[:8])) {
				t.Errorf("the %v's exchange shows the %v's key", role, keyed)
			}
		}
	}
}

func TestRecordedExchangeAdmitsNobody(t *testing.T) {
	server := policyOf(newSet(t), "server.secret")
	address, admitted := admitOne(t, server)
	tap := new(tapped)
	defer must(server.Dialer(tap.dial)(t.Context(), address)).Close()
	if role := <-admitted; role != Server {
		t.Fatalf("the true caller is %v", role)
	}
	caller, raw := net.Pipe()
	defer caller.Close()
	go func() { _, _ = io.Copy(io.Discard, caller) }()
	go func() { _, _ = caller.Write(tap.sent) }()
	_, err := server.Admit(raw, address)
	jobtest.WantError(t, err, "did not show this cluster's secret")
}

func TestExchangeForwardedFromAnotherPortIsRefused(t *testing.T) {
	server, relay := policyOf(newSet(t), "server.secret"), listen(t)
	address, admitted := admitOne(t, server)
	go func() {
		from, to := must(relay.Accept()), must(net.Dial("tcp", address))
		defer from.Close()
		defer to.Close()
		go func() { _, _ = io.Copy(to, from) }()
		_, _ = io.Copy(from, to)
	}()
	_, err := server.Dialer(nil)(t.Context(), relay.Addr().String())
	if jobtest.WantError(t, err, "not by that address"); <-admitted != Nobody {
		t.Error("the server admitted it")
	}
}

func TestCallerBelievesOnlyItsOwnServers(t *testing.T) {
	dir, other := newSet(t), newSet(t)
	for _, c := range []struct {
		caller string
		server Policy
		cause  string
	}{
		{"operator.secret", policyOf(other, "server.secret"), "has another secret"},
		{"operator.secret", policyOf(dir, "worker.secret"), "has another secret"},
		{"operator.secret", policyOf(dir, "server.pem"), "takes no secret"},
		{"operator.secret", Policy{}, "takes no secret"},
		{"operator.pem", policyOf(other, "server.pem"), "no valid certificate"},
		{"operator.pem", policyOf(dir, "worker.pem"), "no valid certificate"},
		{"operator.pem", policyOf(dir, "server.secret"), "does not use TLS"},
		{"operator.pem", Policy{}, "does not use TLS"},
	} {
		address, admitted := admitOne(t, c.server)
		_, err := policyOf(dir, c.caller).Dialer(nil)(t.Context(), address)
		if jobtest.WantError(t, err, c.cause); !errors.As(err, new(*RefusedError)) || <-admitted != Nobody {
			t.Errorf("%s: %v is no refusal by both ends", c.caller, err)
		}
	}
}
