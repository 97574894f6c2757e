package cluster

import (
	"context"
	"strings"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/tap"

	"github.com/cocops/cocops/internal/rpc/access"
	"github.com/cocops/cocops/internal/rpc/wire"
)

// Access says how a process proves that it belongs to its cluster. The zero value allows only
// loopback addresses, and a server with it lets any user of the machine do anything.
type Access struct {
	// Credential is the path of a file from "ps certs", or from the credentials folder of a local run.
	Credential string
	// Insecure allows addresses beyond loopback without mutual TLS.
	Insecure bool
}

func (a Access) policy(need access.Role) (access.Policy, error) {
	return access.Load(a.Credential, need, a.Insecure)
}

// neededFor returns the lowest role that may call a gRPC method.
func neededFor(method string) access.Role {
	isHealthCheck := strings.HasPrefix(method, "/"+grpc_health_v1.Health_ServiceDesc.ServiceName+"/")
	if method == wire.ParameterServer_Work_FullMethodName || isHealthCheck {
		return access.Worker
	}
	return access.Operator
}

// authorize checks the caller's role before any message of the call is read. The role comes from
// the connection or from a bearer token, whichever allows more.
func (s *server) authorize(ctx context.Context, call *tap.Info) (context.Context, error) {
	role := access.Nobody
	if from, ok := peer.FromContext(ctx); ok {
		admitted, _ := from.Addr.(access.Peer)
		role = admitted.Role
	}
	for _, value := range call.Header.Get("authorization") {
		role = max(role, s.policy.Bearer(strings.TrimPrefix(value, "Bearer ")))
	}

	need := neededFor(call.FullMethodName)
	switch {
	case role == access.Nobody:
		return nil, status.Errorf(codes.Unauthenticated,
			"this cluster needs its %s's credential; name the file with --credential, or a local run with --run", need)
	case role < need:
		return nil, status.Errorf(codes.PermissionDenied,
			"the %s's credential does not allow this; the %s's is needed", role, need)
	}
	return ctx, nil
}
