package cluster

import (
	"sync"

	"github.com/cocops/cocops/internal/wire"
)

// link is the leader's end of one worker's stream.
type link struct {
	id string
	// The leader's lock guards these two.
	leased  []int // the shards in the last lease of the present job, in order
	loading int   // leases that the worker has not answered

	// Messages queue here, so that a slow worker never holds up the leader. The queue is short:
	// a shard gets no new task until it has answered the last.
	mu     sync.Mutex
	queue  []*wire.ToWorker
	queued chan struct{}
}

func newLink(id string) *link { return &link{id: id, queued: make(chan struct{}, 1)} }

func (k *link) send(message *wire.ToWorker) {
	k.mu.Lock()
	k.queue = append(k.queue, message)
	k.mu.Unlock()
	signal(k.queued)
}

// flush sends what is queued.
func (k *link) flush(stream wire.ParameterServer_WorkServer) error {
	k.mu.Lock()
	messages := k.queue
	k.queue = nil
	k.mu.Unlock()
	for _, message := range messages {
		if err := stream.Send(message); err != nil {
			return err
		}
	}
	return nil
}

// signal wakes the reader of a channel with room for one, unless that is already due to wake.
func signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
