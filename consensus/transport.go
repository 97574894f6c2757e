package consensus

import (
	"context"
	"io"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/raft"
)

// transport is Raft's own, with the corrections that its comments give.
type transport struct {
	*raft.NetworkTransport
	closed context.Context
	book   *addressBook
	inbox  chan raft.RPC
	// leads reports whether this node still leads a follower in a term.
	leads func(follower raft.ServerID, term uint64) bool
}

var (
	_ raft.WithPreVote = (*transport)(nil)
	_ raft.WithClose   = (*transport)(nil)
)

const retryInterval = 50 * time.Millisecond

func newTransport(streams *streamLayer, book *addressBook, logger hclog.Logger) *transport {
	return &transport{closed: streams.closed, book: book, inbox: make(chan raft.RPC), NetworkTransport: raft.NewNetworkTransportWithConfig(&raft.NetworkTransportConfig{
		Stream: streams, Logger: logger, MaxPool: 3, Timeout: 10 * time.Second,
		// Pipelined replication can stall a follower (hashicorp/raft#612).
		MaxRPCsInFlight: 1,
	})}
}

// SetHeartbeatHandler does nothing. Heartbeats that bypass Raft's main loop can change its term
// under it, and let replicas commit different entries (hashicorp/raft#695).
func (*transport) SetHeartbeatHandler(func(raft.RPC)) {}

// AppendEntries tries a dead follower again by itself, since Raft would back off to 10 s, and keep
// a majority that had returned waiting as long.
func (t *transport) AppendEntries(id raft.ServerID, logged raft.ServerAddress, request *raft.AppendEntriesRequest, response *raft.AppendEntriesResponse) error {
	isHeartbeat := request.PrevLogEntry == 0 && len(request.Entries) == 0
	// A follower commits up to the end of its log, though only this much is known to be the leader's.
	request.LeaderCommitIndex = min(request.LeaderCommitIndex, request.PrevLogEntry+uint64(len(request.Entries)))
	for {
		err := t.NetworkTransport.AppendEntries(id, t.book.find(id, logged), request, response)
		if err == nil || isHeartbeat || !t.leads(id, request.Term) {
			return err
		}
		select {
		case <-time.After(retryInterval):
		case <-t.closed.Done():
			return err
		}
	}
}

// InstallSnapshot first waits as AppendEntries does, with a heartbeat: a snapshot can be read only once.
func (t *transport) InstallSnapshot(id raft.ServerID, logged raft.ServerAddress, request *raft.InstallSnapshotRequest, response *raft.InstallSnapshotResponse, data io.Reader) error {
	heartbeat := &raft.AppendEntriesRequest{RPCHeader: request.RPCHeader, Term: request.Term}
	for t.AppendEntries(id, logged, heartbeat, new(raft.AppendEntriesResponse)) != nil && t.closed.Err() == nil && t.leads(id, request.Term) {
		time.Sleep(retryInterval)
	}
	return t.NetworkTransport.InstallSnapshot(id, t.book.find(id, logged), request, response, data)
}

func (t *transport) RequestVote(id raft.ServerID, logged raft.ServerAddress, request *raft.RequestVoteRequest, response *raft.RequestVoteResponse) error {
	return t.NetworkTransport.RequestVote(id, t.book.find(id, logged), request, response)
}

func (t *transport) RequestPreVote(id raft.ServerID, logged raft.ServerAddress, request *raft.RequestPreVoteRequest, response *raft.RequestPreVoteResponse) error {
	return t.NetworkTransport.RequestPreVote(id, t.book.find(id, logged), request, response)
}

func (t *transport) Consumer() <-chan raft.RPC { return t.inbox }

// deliver passes calls on to Raft, given the index and term of the latest snapshot.
//
// Raft checks what follows a snapshot against its old log, and not against the snapshot. A deposed
// leader whose log runs past that point would refuse it for ever (hashicorp/raft#697).
func (t *transport) deliver(logs raft.LogStore, index, term uint64) {
	for {
		var call raft.RPC
		select {
		case call = <-t.NetworkTransport.Consumer():
		case <-t.closed.Done():
			return
		}
		if entries, ok := call.Command.(*raft.AppendEntriesRequest); ok && entries.PrevLogEntry == index && entries.PrevLogTerm == term {
			entries.PrevLogEntry, entries.PrevLogTerm = 0, 0 // the check has passed
		}
		snapshot, installs := call.Command.(*raft.InstallSnapshotRequest)
		caller, outcome := call.RespChan, chan raft.RPCResponse(nil)
		if installs {
			outcome = make(chan raft.RPCResponse, 1)
			call.RespChan = outcome
		}
		select {
		case t.inbox <- call:
		case <-t.closed.Done():
			return
		}
		if !installs {
			continue
		}
		select {
		case reply := <-outcome:
			if response, ok := reply.Response.(*raft.InstallSnapshotResponse); ok && response.Success {
				index, term = snapshot.LastLogIndex, snapshot.LastLogTerm
				reply.Error = dropSuperseded(logs, index, term)
			}
			caller <- reply
		case <-t.closed.Done():
			return
		}
	}
}
