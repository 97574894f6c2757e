package cluster

import (
	"context"
	"fmt"
	"strings"
	"time"
	"unicode"

	"github.com/cocops/cocops/internal/train/coordinator"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/cocops/cocops/internal/rpc/wire"
)

const (
	// A watcher that catches up gets at most this much of the history in a message.
	pagePoints, pageEvents, pageResults = 256, 4096, 1 << 18
	// These bound a worker's words.
	maxIDBytes, maxReasonBytes = 128, 2000
)

// leading returns this server's leader, or the error that sends a caller elsewhere.
func (s *server) leading() (*leader, error) {
	if l := s.leader.Load(); l != nil {
		return l, nil
	}
	return nil, wire.NotLeader(membership(s.node.Status()))
}

func (s *server) Submit(ctx context.Context, request *wire.SubmitRequest) (*wire.SubmitResponse, error) {
	l, err := s.leading()
	if err != nil {
		return nil, err
	}
	if request.GetJobId() == "" {
		return nil, status.Error(codes.InvalidArgument, "a job needs an id")
	}
	return new(wire.SubmitResponse), l.changeJob(ctx, func(v *view) (*wire.Entry, error) {
		switch {
		case v.find(request.GetJobId()) != nil:
			return nil, nil
		case v.running():
			return nil, status.Errorf(codes.FailedPrecondition,
				"the cluster is at round %d of %d of another job; wait for that, or end it with \"ps cancel\"", v.round, v.plan.Job.Rounds)
		}
		// A plan that cannot start would stop every replica.
		if _, _, err := start(0, request); err != nil {
			return nil, status.Error(codes.InvalidArgument, err.Error())
		}
		return &wire.Entry{Change: &wire.Entry_Submit{Submit: request}}, nil
	})
}

func (s *server) Cancel(ctx context.Context, request *wire.CancelRequest) (*wire.CancelResponse, error) {
	l, err := s.leading()
	if err != nil {
		return nil, err
	}
	response := new(wire.CancelResponse)
	return response, l.changeJob(ctx, func(v *view) (*wire.Entry, error) {
		if !v.running() || request.GetJobId() != "" && request.GetJobId() != v.submit.GetJobId() {
			return nil, nil
		}
		response.Cancelled = true
		return &wire.Entry{Change: &wire.Entry_Cancel{Cancel: request}}, nil
	})
}

func (s *server) Watch(request *wire.WatchRequest, stream wire.ParameterServer_WatchServer) error {
	l, err := s.leading()
	if err != nil {
		return err
	}
	ticker := time.NewTicker(wire.HeartbeatInterval)
	defer ticker.Stop()
	for {
		v := s.replica.view().find(request.GetJobId())
		if v == nil {
			return status.Error(codes.NotFound, "the cluster does not have this job: two others have run since, or the servers lost their state")
		}
		h := v.history
		if request.GetPoints() > uint64(len(h.Curve)) || request.GetRounds() > uint64(len(h.Checksums)) || request.GetEvents() > uint64(len(h.Events)) {
			return errLeadLost // the watcher has heard from a later leader
		}
		reason, blocked := l.waiting()
		for more := true; more; {
			progress := v.progress()
			if progress.LeaderId, progress.Seconds = s.id, v.secondsFor(l.term.Number()); v.running() {
				progress.Waiting, progress.Blocked, progress.Fault = reason, blocked, l.lastFault()
			}
			if progress.History, more = nextPage(h, request); more {
				progress.State = wire.Running
			}
			if err := stream.Send(progress); err != nil {
				return err
			}
		}
		if v.outcome != nil {
			return stream.Send(&wire.Progress{Outcome: v.outcome})
		}
		select {
		case <-v.outdated:
		case <-ticker.C:
		case <-l.ended:
			return errLeadLost
		case <-stream.Context().Done():
			return stream.Context().Err()
		}
	}
}

// nextPage returns some of the history that follows a cursor, moves the cursor past it, and reports
// whether there is more.
func nextPage(h coordinator.History, cursor *wire.WatchRequest) (*wire.History, bool) {
	each, first := len(h.Order)/max(1, len(h.Checksums)), int(cursor.GetRounds())
	page := coordinator.History{
		Curve:     take(h.Curve, &cursor.Points, pagePoints),
		Checksums: take(h.Checksums, &cursor.Rounds, 1+pageResults/(1+each)),
		Events:    take(h.Events, &cursor.Events, pageEvents),
	}
	page.Order = h.Order[first*each : (first+len(page.Checksums))*each]
	return wire.NewHistory(page), int(cursor.GetPoints()+cursor.GetRounds()+cursor.GetEvents()) < len(h.Curve)+len(h.Checksums)+len(h.Events)
}

func take[T any](list []T, cursor *uint64, most int) []T {
	list = list[*cursor:]
	list = list[:min(len(list), most)]
	*cursor += uint64(len(list))
	return list
}

func (s *server) Status(context.Context, *wire.StatusRequest) (*wire.StatusResponse, error) {
	node, v := s.node.Status(), s.replica.view()
	response := &wire.StatusResponse{
		Id: s.id, Role: node.Role, Term: node.Term, Membership: membership(node), JobId: v.submit.GetJobId(), State: v.state, Round: uint64(v.round),
	}
	if node.Behind && node.Leader == "" && v.submit == nil {
		response.State = wire.Unknown
	}
	if v.plan != nil {
		response.Rounds = uint64(v.plan.Job.Rounds)
	}
	if l := s.leader.Load(); l != nil {
		response.Workers = l.workers()
		response.Waiting, _ = l.waiting()
	} else if node.Role == "leader" {
		response.Role = "candidate" // until it has caught up, its round may be an old one
	}
	return response, nil
}

func (s *server) Work(stream wire.ParameterServer_WorkServer) (err error) {
	l, err := s.leading()
	if err != nil {
		return err
	}
	first, err := stream.Recv()
	if err != nil {
		return err
	}
	// The id appears on terminals and in logs.
	if id := first.GetHello().GetWorkerId(); id == "" || len(id) > maxIDBytes || strings.ContainsFunc(id, func(r rune) bool { return !unicode.IsPrint(r) }) {
		return status.Errorf(codes.InvalidArgument, "a worker must start with a Hello that has its id: printable text of 1 to %d bytes", maxIDBytes)
	}
	k := l.join(first.GetHello())
	defer func() { l.leave(k, err) }()
	if err = k.serve(stream, func(message *wire.FromWorker) error { return l.receive(k, message) }, l.ended); status.Code(err) == codes.ResourceExhausted {
		return l.blame(k, fmt.Errorf("it sent a message above the limit of %d MiB", wire.MaxMessageBytes>>20))
	}
	return err
}
