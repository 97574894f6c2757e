package consensus

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/hashicorp/raft"
)

// ErrRemoved is the Err of a node that has been taken out of its cluster.
var ErrRemoved = errors.New("this server has been removed from its cluster")

// AddMember returns once a node that was opened with Config.Join is a voter. The node must be
// running, or it will count against every majority. After an error the outcome is unknown.
func (t *Term) AddMember(ctx context.Context, peer Peer) error {
	return t.change(ctx, func() raft.Future {
		return t.raft.AddVoter(raft.ServerID(peer.ID), raft.ServerAddress(peer.Address), 0, 0)
	})
}

// RemoveMember returns once a node is no longer a voter. If that is this node, the term ends.
// After an error the outcome is unknown.
func (t *Term) RemoveMember(ctx context.Context, id string) error {
	return t.change(ctx, func() raft.Future { return t.raft.RemoveServer(raft.ServerID(id), 0, 0) })
}

func (t *Term) change(ctx context.Context, begin func() raft.Future) error {
	ctx, release := t.within(ctx)
	defer release()
	err := await(ctx, begin())
	lostLead := errors.Is(err, raft.ErrNotLeader) || errors.Is(err, raft.ErrLeadershipLost)
	stopped := errors.Is(err, raft.ErrRaftShutdown) || errors.Is(err, ErrClosed)
	if lostLead || stopped {
		return fmt.Errorf("%w: %w", ErrTermEnded, err)
	}
	return err
}

// voters returns the ids in the node's latest list of members, in that list's order.
func (n *Node) voters() (ids []string) {
	for _, server := range n.raft.GetConfiguration().Configuration().Servers {
		ids = append(ids, string(server.ID))
	}
	return ids
}

// checkPeers refuses a list of peers that the folder's cluster has never had.
func (n *Node) checkPeers(founders []string) error {
	given, now := n.cfg.peerIDs(), slices.Sorted(slices.Values(n.voters()))
	if n.cfg.Join || slices.Equal(given, founders) || slices.Equal(given, now) {
		return nil
	}
	return fmt.Errorf("it belongs to a cluster of %v, not %v; "+
		"if that has changed its members, start with --join, and otherwise %w", now, given, ErrWrongFolder)
}

// removed reports whether the node has been taken out of its cluster. Missing from the list of voters
// is not enough, since a node that is catching up replays old lists. It must also hear from no leader.
func (n *Node) removed() bool {
	voters := n.voters()
	unlisted := len(voters) > 0 && !slices.Contains(voters, n.cfg.ID)
	grace := 10 * n.cfg.ElectionTimeout
	silent := time.Since(n.raft.LastContact()) > grace && time.Since(n.opened) > grace
	return unlisted && silent && n.raft.State() != raft.Leader
}

// addressBook holds the addresses that were given at the start. They override the addresses in the
// log, so that a whole cluster can move to new addresses.
type addressBook struct {
	mu    sync.Mutex
	given map[raft.ServerID]raft.ServerAddress
	since uint64 // the last index in the log at the start
}

func newAddressBook(peers []Peer, lastIndex uint64) *addressBook {
	b := &addressBook{given: map[raft.ServerID]raft.ServerAddress{}, since: lastIndex}
	for _, peer := range peers {
		b.given[raft.ServerID(peer.ID)] = raft.ServerAddress(peer.Address)
	}
	return b
}

func (b *addressBook) find(id raft.ServerID, logged raft.ServerAddress) raft.ServerAddress {
	b.mu.Lock()
	defer b.mu.Unlock()
	if address, ok := b.given[id]; ok {
		return address
	}
	return logged
}

// StoreConfiguration forgets a member that is removed, since its id may come back elsewhere.
func (b *addressBook) StoreConfiguration(index uint64, members raft.Configuration) {
	b.mu.Lock()
	defer b.mu.Unlock()
	maps.DeleteFunc(b.given, func(id raft.ServerID, _ raft.ServerAddress) bool {
		return index > b.since && !slices.ContainsFunc(members.Servers, func(s raft.Server) bool { return s.ID == id })
	})
}
