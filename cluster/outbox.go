package cluster

import (
	"context"
	"sync"
	"time"

	"github.com/cocops/cocops/internal/rpc/wire"
)

// outbox sends a worker's messages. It can hold a result back, to play a slower worker, while the
// worker goes on reading: an evaluation that waited behind a straggler would be a barrier.
type outbox struct {
	stream workerStream

	mu    sync.Mutex
	held  []heldMessage // in order of their times
	timer *time.Timer
}

type heldMessage struct {
	due     time.Time
	message *wire.FromWorker
}

func (o *outbox) send(message *wire.FromWorker) {
	o.mu.Lock()
	defer o.mu.Unlock()
	_ = o.stream.Send(message) // if the stream has ended, Recv says why
}

// beat sends heartbeats until the context ends.
func (o *outbox) beat(ctx context.Context) {
	ticker := time.NewTicker(wire.HeartbeatInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			o.send(&wire.FromWorker{Message: &wire.FromWorker_Heartbeat{Heartbeat: new(wire.Heartbeat)}})
		case <-ctx.Done():
			return
		}
	}
}

// sendAfter sends a message once its work, which starts when that on the last one ends, is done.
func (o *outbox) sendAfter(received time.Time, work time.Duration, message *wire.FromWorker) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if n := len(o.held); n > 0 && o.held[n-1].due.After(received) {
		received = o.held[n-1].due
	}
	o.held = append(o.held, heldMessage{received.Add(work), message})
	o.release()
}

// release sends what is due, and sets the timer for the rest.
func (o *outbox) release() {
	for ; len(o.held) > 0 && !time.Now().Before(o.held[0].due); o.held = o.held[1:] {
		_ = o.stream.Send(o.held[0].message)
	}
	if o.timer != nil {
		o.timer.Stop()
	}
	if len(o.held) > 0 {
		o.timer = time.AfterFunc(time.Until(o.held[0].due), func() {
			o.mu.Lock()
			defer o.mu.Unlock()
			o.release()
		})
	}
}

// forget drops what is held back.
func (o *outbox) forget() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.held = nil
	o.release()
}
