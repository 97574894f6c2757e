package cluster

import (
	"math"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/cocops/cocops/internal/rpc/wire"
)

// link is the leader's end of one worker's stream.
type link struct {
	id       string
	external bool // it has a model of its own
	// The leader's lock guards these two.
	leased  []int // the shards in the last lease of the present job, in order
	loading int   // leases that the worker has not answered

	// Messages queue here, so that a slow worker never holds up the leader. The queue is short:
	// a shard gets no new task until it has answered the last.
	mu     sync.Mutex
	queue  []*wire.ToWorker
	queued chan struct{}

	heartbeats bool         // the worker has promised them
	patience   atomic.Int64 // as a time.Duration
}

func newLink(hello *wire.Hello) *link {
	return &link{id: hello.GetWorkerId(), external: hello.GetExternal(), heartbeats: hello.GetHeartbeats(), queued: make(chan struct{}, 1)}
}

func (k *link) send(message *wire.ToWorker) {
	k.mu.Lock()
	k.queue = append(k.queue, message)
	k.mu.Unlock()
	signal(k.queued)
}

// serve carries messages both ways until the stream breaks, receive fails, the worker falls silent,
// or the term ends. Its goroutines end with the stream, which ends when its caller returns.
func (k *link) serve(stream wire.ParameterServer_WorkServer, receive func(*wire.FromWorker) error, ended <-chan struct{}) error {
	failed := make(chan error, 2)
	// Silence is counted in ticks and not by the clock, so that a leader that was itself held up
	// does not blame the worker.
	var silentTicks atomic.Int64
	go func() {
		for {
			message, err := stream.Recv()
			if silentTicks.Store(math.MinInt64); err == nil && message.GetHeartbeat() == nil {
				err = receive(message)
			}
			if silentTicks.Store(0); err != nil {
				failed <- err
				return
			}
		}
	}()
	go func() {
		for {
			select {
			case <-k.queued:
				if err := k.flush(stream); err != nil {
					failed <- err
					return
				}
			case <-stream.Context().Done():
				return
			}
		}
	}()
	ticker := time.NewTicker(wire.HeartbeatInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			if patience := time.Duration(k.patience.Load()); k.heartbeats && silentTicks.Add(1) > int64(patience/wire.HeartbeatInterval) {
				return status.Errorf(codes.Unavailable, "the worker was silent for %v", patience.Round(time.Second))
			}
			if len(k.queued) == 0 {
				k.send(&wire.ToWorker{Message: &wire.ToWorker_Heartbeat{Heartbeat: new(wire.Heartbeat)}})
			}
		case err := <-failed:
			return err
		case <-ended:
			return errLeadLost
		}
	}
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
