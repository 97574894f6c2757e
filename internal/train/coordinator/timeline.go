package coordinator

import (
	"time"
)

// The events that every run records, besides its faults.
const (
	// First names the first leader, and takes no time.
	First = "first"
	// Election lasts from the loss of a leader until the one that it names takes over.
	Election = "election"
	// Work sums up a worker's tasks in one slice of the run.
	Work = "work"
)

const (
	// MaxEvents bounds a trace.
	MaxEvents = 250_000
	// Work is recorded for so many slices of the rounds and so many workers, whatever the run's size.
	workSlices, workWorkers = 50, 16
)

// Event is a span of a timeline.
type Event struct {
	// Name is First, Election, Work or a kind of fault. A trace also has "gradient", "dropped",
	// "unfinished" and "commit".
	Name string
	// Who is a worker or a server.
	Who        string
	Start, End time.Duration
	// Busy is how much of a span of Work went on tasks.
	Busy time.Duration
	// Shard is -1 where there is none. Round is the leader's when the event was recorded.
	Shard, Round int
}

// Record adds an event to the timeline.
func (l *Coordinator) Record(event Event) {
	event.Round = l.Engine.Round()
	l.batch.Events = append(l.batch.Events, event)
}

// trace records an event if there is a trace, and it has room.
func (l *Coordinator) trace(event Event) {
	if l.conditions.Trace && l.Usage.Events < MaxEvents {
		l.Record(event)
		l.Usage.Events++
	}
}

// outline gathers the Work of one slice.
type outline struct {
	slice int
	spans map[string]*Event // of the first workers; nil for one with no task yet
}

func (o *outline) add(worker string, start, end time.Duration) {
	span, followed := o.spans[worker]
	if !followed {
		return
	} else if span == nil {
		span = &Event{Name: Work, Who: worker, Start: start, Shard: -1}
		o.spans[worker] = span
	}
	span.End, span.Busy = end, span.Busy+end-start
}

// closeSlice records the Work so far if the engine has entered another slice, or has ended.
func (l *Coordinator) closeSlice() {
	o, workers := &l.outline, l.Usage.Workers[:min(len(l.Usage.Workers), workWorkers)]
	slice := l.Engine.Round() * workSlices / l.job.Rounds
	if slice == o.slice && l.training() && len(o.spans) == len(workers) {
		return
	}
	if o.spans == nil {
		o.spans = map[string]*Event{}
	}
	for _, w := range workers {
		if span := o.spans[w.ID]; span != nil {
			l.Record(*span)
		}
		o.spans[w.ID] = nil
	}
	o.slice = slice
}
