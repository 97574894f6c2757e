package remote

import (
	"context"
	"time"

	"github.com/cocops/cocops/internal/rpc/wire"
)

// AddMember turns a server that is waiting to join into a voter. It gives up if it finds no leader
// within timeout; 0 waits for ever.
func (c *Client) AddMember(ctx context.Context, id, address string, timeout time.Duration) error {
	return c.ask(ctx, timeout, func(ctx context.Context, call *Call) error {
		_, err := call.AddMember(ctx, &wire.AddMemberRequest{Member: &wire.Member{Id: id, Address: address}})
		return err
	})
}

// RemoveMember takes a server out of the cluster, if it is in it. The timeout is as for AddMember.
func (c *Client) RemoveMember(ctx context.Context, id string, timeout time.Duration) error {
	return c.ask(ctx, timeout, func(ctx context.Context, call *Call) error {
		_, err := call.RemoveMember(ctx, &wire.RemoveMemberRequest{Id: id})
		return err
	})
}
