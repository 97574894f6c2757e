package sim

import (
	"time"

	"github.com/cocops/cocops/internal/train/scenario"
)

// network says when messages between the leader and the workers arrive. Each call sends one message,
// and calls come in the order of their times.
type network interface {
	toWorker(now time.Duration, bytes int) (arrival time.Duration)
	toLeader(now time.Duration, bytes int) (arrival time.Duration)
}

// star is the network in which all workers share the leader's link. Its two directions are independent.
type star struct {
	latency   time.Duration
	bandwidth scenario.Bandwidth
	out, in   station
}

func newStar(c scenario.Conditions) *star { return &star{latency: c.Latency, bandwidth: c.Bandwidth} }

func (n *star) toWorker(now time.Duration, bytes int) time.Duration {
	return n.out.serve(now, n.bandwidth.Time(bytes)) + n.latency
}

func (n *star) toLeader(now time.Duration, bytes int) time.Duration {
	return n.in.serve(now+n.latency, n.bandwidth.Time(bytes))
}

// station serves one thing at a time, first come first served. A link, a worker and the leader's
// processor are each one.
type station struct{ freeAt time.Duration }

// serve returns when something that arrives at a given time is done.
func (s *station) serve(arrival, takes time.Duration) time.Duration {
	s.freeAt = min(max(s.freeAt, arrival)+takes, horizon)
	return s.freeAt
}
