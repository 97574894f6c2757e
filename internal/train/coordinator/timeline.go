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
	// However large a run is, its Work is recorded for this many slices of its rounds, and this many workers.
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
	// Busy is how much of a Work span the worker spent on tasks.
	Busy time.Duration
	// Shard is -1 if the event is about no shard. Round is the leader's round when it recorded the event.
	Shard, Round int
}

// Record adds an event to the timeline.
func (c *Coordinator) Record(event Event) {
	event.Round = c.Engine.Round()
	c.batch.Events = append(c.batch.Events, event)
}

// trace records an event if the user asked for a trace, and that has room.
func (c *Coordinator) trace(event Event) {
	if c.conditions.Trace && c.Usage.Events < MaxEvents {
		c.Record(event)
		c.Usage.Events++
	}
}

// workSlice gathers the Work events of one slice of the rounds.
type workSlice struct {
	number int
	// spans has a key for each worker that is followed. Its span is nil until it has done a task.
	spans map[string]*Event
}

func (w *workSlice) add(task Event) {
	span, followed := w.spans[task.Who]
	if !followed {
		return
	}
	if span == nil {
		span = &Event{Name: Work, Who: task.Who, Start: task.Start, Shard: -1}
		w.spans[task.Who] = span
	}
	span.End = task.End
	span.Busy += task.End - task.Start
}

// closeWorkSlice records the Work so far if the engine has entered another slice, the training has
// ended, or there are more workers to follow.
func (c *Coordinator) closeWorkSlice() {
	workers := c.Usage.Workers[:min(len(c.Usage.Workers), workWorkers)]
	number := c.Engine.Round() * workSlices / c.job.Rounds
	if number == c.work.number && c.training() && len(c.work.spans) == len(workers) {
		return
	}

	if c.work.spans == nil {
		c.work.spans = map[string]*Event{}
	}
	for _, w := range workers {
		if span := c.work.spans[w.ID]; span != nil {
			c.Record(*span)
		}
		c.work.spans[w.ID] = nil
	}
	c.work.number = number
}
