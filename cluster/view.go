package cluster

import (
	"github.com/cocops/cocops/internal/job"
	"github.com/cocops/cocops/internal/lead"
	"github.com/cocops/cocops/internal/wire"
)

// view is the committed state at one moment, less the engine. It never changes.
type view struct {
	jobNumber     uint64
	submit        *wire.SubmitRequest
	plan          *job.Plan
	conditions    job.Conditions
	state         string
	round         int
	history       lead.History
	usage         *wire.Usage
	clock         *wire.Clock
	leaderChanges uint32
	outcome       *wire.Outcome // nil until the job has ended

	// previous is the job before, with no more than a watcher needs. Its submitter may have lost
	// touch just as it ended.
	previous *view
	outdated chan struct{} // closed when there is a newer view
}

func (v *view) running() bool { return v.state == wire.Running }

// find returns the view of a job, or nil.
func (v *view) find(jobID string) *view {
	if v == nil || jobID != "" && v.submit.GetJobId() == jobID {
		return v
	}
	return v.previous.find(jobID)
}

// progress leaves out the history and the outcome.
func (v *view) progress() *wire.Progress {
	return &wire.Progress{State: v.state, Round: uint64(v.round), Seconds: v.clock.GetSeconds(), LeaderChanges: v.leaderChanges}
}

// archive returns all that a watcher needs of a job that has ended, or nil if there was none.
func (v *view) archive() (jobID string, all *wire.Progress) {
	if v == nil || v.submit == nil {
		return "", nil
	}
	all = v.progress()
	all.History, all.Outcome = wire.NewHistory(v.history), v.outcome
	return v.submit.GetJobId(), all
}

// unarchive is the inverse of archive.
func unarchive(jobID string, all *wire.Progress) *view {
	if all == nil {
		return nil
	}
	return &view{
		submit: &wire.SubmitRequest{JobId: jobID}, state: all.GetState(), round: int(all.GetRound()), history: all.GetHistory().Native(),
		clock: &wire.Clock{Seconds: all.GetSeconds()}, leaderChanges: all.GetLeaderChanges(), outcome: all.GetOutcome(),
	}
}
