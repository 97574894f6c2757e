package cluster

import (
	"context"
	"encoding/binary"
	"errors"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/hashicorp/raft"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/emptypb"

	"github.com/cocops/cocops/consensus"
	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/rpc/access"
	"github.com/cocops/cocops/internal/rpc/wire"
)

func orPanic[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func loopbackListener() net.Listener { return orPanic(net.Listen("tcp", "127.0.0.1:0")) }

// connectAs returns a connection that lasts as long as the test.
func connectAs(t *testing.T, address string, policy access.Policy) *grpc.ClientConn {
	conn := orPanic(wire.Dial(address, policy.Dialer(nil)))
	t.Cleanup(func() { conn.Close() })
	return conn
}

func isServing(t *testing.T, conn *grpc.ClientConn, service string) bool {
	response, _ := grpc_health_v1.NewHealthClient(conn).Check(t.Context(), &grpc_health_v1.HealthCheckRequest{Service: service})
	return response.GetStatus() == grpc_health_v1.HealthCheckResponse_SERVING
}

// caller is someone with a credential, or without.
type caller struct {
	policy access.Policy
	bearer string
	// role is what the server should take it for. A stranger should get no connection at all.
	role     access.Role
	stranger bool
}

// startGuarded starts a leader with one kind of credential, and returns all who might call it.
func startGuarded(t *testing.T, kind string) (address string, callers map[string]caller) {
	own, other := t.TempDir(), t.TempDir()
	for _, dir := range []string{own, other} {
		if err := errors.Join(access.WriteSecrets(dir), access.WriteCertificates(dir, nil, time.Hour)); err != nil {
			t.Fatal(err)
		}
	}
	read := func(dir, name string) string {
		return strings.TrimSpace(string(orPanic(os.ReadFile(filepath.Join(dir, name)))))
	}
	load := func(text string) access.Policy {
		path := filepath.Join(t.TempDir(), "credential")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		return orPanic(access.Load(path, access.Worker, false))
	}
	promoted := strings.Replace(read(own, "worker.secret"), "worker", "server", 1)
	// This one believes the server, so the refusal has to be the server's.
	trusting := read(other, "server.pem") + "\n" + read(own, "server.pem")[strings.LastIndex(read(own, "server.pem"), "-----BEGIN"):]
	callers = map[string]caller{
		"no credential":               {},
		"another set's":               {policy: load(read(other, "server"+kind)), stranger: true},
		"the other kind":              {policy: load(read(own, "server"+map[string]string{".pem": ".secret", ".secret": ".pem"}[kind])), stranger: true},
		"a relabelled secret":         {policy: load(promoted), stranger: true},
		"another set's, but trusting": {policy: load(trusting), stranger: true},
		"another set's bearer":        {bearer: read(other, "server.secret")},
		"a relabelled bearer":         {bearer: promoted},
		"a damaged bearer":            {bearer: "cocops-server-"},
	}
	for role := access.Worker; role <= access.Server; role++ {
		callers[role.String()] = caller{policy: load(read(own, role.String()+kind)), role: role}
		bearer := caller{bearer: read(own, role.String()+".secret")}
		if kind == ".secret" {
			bearer.role = role
		}
		callers[role.String()+"'s bearer"] = bearer
	}
	cfg := ServerConfig{ID: "s1", Dir: t.TempDir(), Listener: loopbackListener(), Access: Access{Credential: filepath.Join(own, "server"+kind)}}
	address = cfg.Listener.Addr().String()
	cfg.Peers = []consensus.Peer{{ID: "s1", Address: address}}
	(&testCluster{t: t}).background(func(ctx context.Context) error { return Serve(ctx, cfg) })
	conn := connectAs(t, address, callers["server"].policy)
	jobtest.Eventually(t, "the server leads", func() bool { return isServing(t, conn, wire.ParameterServer_ServiceDesc.ServiceName) })
	return address, callers
}

// leastRoles returns every method that a server has, with the role that it should take.
func leastRoles() map[string]access.Role {
	roles := map[string]access.Role{}
	for service, role := range map[*grpc.ServiceDesc]access.Role{&wire.ParameterServer_ServiceDesc: access.Operator, &grpc_health_v1.Health_ServiceDesc: access.Worker} {
		for _, method := range service.Methods {
			roles["/"+service.ServiceName+"/"+method.MethodName] = role
		}
		for _, stream := range service.Streams {
			roles["/"+service.ServiceName+"/"+stream.StreamName] = role
		}
	}
	roles[wire.ParameterServer_Work_FullMethodName] = access.Worker
	return roles
}

// callEmpty sends a method an empty message, and returns the error in place of its first answer.
func callEmpty(ctx context.Context, conn *grpc.ClientConn, method, bearer string) error {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	if bearer != "" {
		ctx = metadata.AppendToOutgoingContext(ctx, "authorization", "Bearer "+bearer)
	}
	stream, err := conn.NewStream(ctx, &grpc.StreamDesc{ClientStreams: true, ServerStreams: true}, method)
	if err != nil {
		return err
	}
	stream.SendMsg(new(emptypb.Empty))
	stream.CloseSend()
	return stream.RecvMsg(new(emptypb.Empty))
}

func TestEveryCallTakesItsCredential(t *testing.T) {
	for _, kind := range []string{".secret", ".pem"} {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			address, callers := startGuarded(t, kind)
			for name, c := range callers {
				conn := connectAs(t, address, c.policy)
				for method, need := range leastRoles() {
					want := []codes.Code{codes.OK, codes.InvalidArgument, codes.NotFound} // only a handler gives these
					switch {
					case c.stranger:
						want = []codes.Code{codes.Unavailable}
					case c.role == access.Nobody:
						want = []codes.Code{codes.Unauthenticated}
					case c.role < need:
						want = []codes.Code{codes.PermissionDenied}
					}
					if err := callEmpty(t.Context(), conn, method, c.bearer); !slices.Contains(want, status.Code(err)) {
						t.Errorf("%s, %s: got %v, want %v", name, method, err, want)
					}
				}
			}
		})
	}
}

// raftCaller opens Raft connections as the server s1 would.
type raftCaller struct {
	net.Listener
	dial access.Dialer
}

func (r raftCaller) Dial(address raft.ServerAddress, timeout time.Duration) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	conn, err := raftDialer(r.dial)(ctx, string(address))
	if err == nil {
		_, err = io.WriteString(conn, "[\"s1\"]\n")
	}
	return conn, err
}

func TestRaftTakesAServersCredential(t *testing.T) {
	for _, kind := range []string{".secret", ".pem"} {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			address, callers := startGuarded(t, kind)
			for name, c := range callers {
				if c.bearer != "" {
					continue
				}
				transport := raft.NewNetworkTransport(raftCaller{loopbackListener(), c.policy.Dialer(nil)}, 1, 30*time.Second, io.Discard)
				// A heartbeat from term 0 changes nothing, and is answered with the present term.
				request, response := raft.AppendEntriesRequest{RPCHeader: raft.RPCHeader{ProtocolVersion: raft.ProtocolVersionMax}}, raft.AppendEntriesResponse{}
				err := transport.AppendEntries("s1", raft.ServerAddress(address), &request, &response)
				if want := c.role == access.Server; (err == nil) != want || (response.Term > 0) != want || errors.Is(err, os.ErrDeadlineExceeded) {
					t.Errorf("%s: the answer is term %d, and %v", name, response.Term, err)
				}
				transport.Close()
			}
		})
	}
}

// The message itself is never sent, so a server that waited for it would not answer.
func TestOversizedMessageIsRefusedFromItsHeader(t *testing.T) {
	c := newTestCluster(t, 1)
	conn := connectAs(t, c.addresses[0], access.Policy{})
	jobtest.Eventually(t, "the server leads", func() bool { return isServing(t, conn, wire.ParameterServer_ServiceDesc.ServiceName) })
	transport := &http.Transport{Protocols: new(http.Protocols), ResponseHeaderTimeout: 30 * time.Second}
	transport.Protocols.SetUnencryptedHTTP2(true)
	defer transport.CloseIdleConnections()
	for method := range leastRoles() {
		ctx, cancel := context.WithTimeout(t.Context(), 30*time.Second)
		body, sender := io.Pipe()
		context.AfterFunc(ctx, func() { sender.Close() })
		go func() { _, _ = sender.Write(binary.BigEndian.AppendUint32([]byte{0}, wire.MaxMessageBytes+1)) }()
		request := orPanic(http.NewRequestWithContext(ctx, http.MethodPost, "http://"+c.addresses[0]+method, body))
		request.Header.Set("Content-Type", "application/grpc")
		response, err := transport.RoundTrip(request)
		if cancel(); err != nil {
			t.Fatalf("%s: %v", method, err)
		}
		if response.Body.Close(); response.Header.Get("Grpc-Status") != strconv.Itoa(int(codes.ResourceExhausted)) {
			t.Errorf("%s: the answer is %v", method, response.Header)
		}
	}
}
