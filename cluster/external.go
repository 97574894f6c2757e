package cluster

import (
	"fmt"

	"github.com/cocops/cocops/internal/rpc/wire"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/train/oracle"
)

// Objective is a model of your own, for jobs with the problem "external". It returns the mean loss
// of one shard at the task's point, without penalties, and adds its gradient to gradient, which
// starts at zero. An error stops the worker.
//
// If the answer depends on the task alone, then no crash changes the model.
type Objective func(task Task, gradient []float64) (loss float64, err error)

// Task is a question for an Objective.
type Task struct {
	// Point holds the weights. It must not be changed or kept.
	Point []float64
	// Shard counts from 0 to Shards − 1. All shards weigh the same.
	Shard, Shards int
	// Batch is how many of the shard's rows to draw. At 0 the answer must be exact, over all of them.
	Batch int
	// Seed is the job's seed, and Sequence counts the shard's tasks. Draw the rows from a generator that
	// depends only on Seed, Shard and Sequence.
	Seed, Sequence int
}

// shardAnswerer is where a worker's results come from.
type shardAnswerer interface {
	oracle.Answerer
	// Hold prepares it to answer for exactly these shards.
	Hold(shards []int) error
}

// external answers from an Objective.
type external struct {
	objective Objective
	job       *wire.Job
}

func (external) Hold([]int) error { return nil }

func (e external) Answer(t oracle.Task) (oracle.Result, error) {
	task := Task{
		Point:    t.Point,
		Shard:    t.Shard,
		Shards:   int(e.job.GetShards()),
		Seed:     int(e.job.GetSeed()),
		Sequence: t.Sequence,
	}
	if t.Kind == oracle.Gradient {
		task.Batch = int(e.job.GetBatch())
	}

	result := oracle.Result{Shard: t.Shard, ID: t.ID, Gradient: wire.Vector(len(t.Point))}
	clear(result.Gradient)
	loss, err := e.objective(task, result.Gradient)
	if err != nil {
		return result, fmt.Errorf("the objective on shard %d: %w", t.Shard, err)
	}

	switch t.Kind {
	case oracle.Gradient:
	case oracle.Value:
		wire.Release(result.Gradient)
		result.Value, result.Gradient = loss, nil
	case oracle.ValueAndGradient:
		result.Value = loss
	default:
		return result, fmt.Errorf("an external objective cannot answer tasks of kind %d", t.Kind)
	}
	return result, nil
}

// describe returns the message that tells workers about a job.
func describe(v *view) *wire.Job {
	j := v.plan.Job
	message := &wire.Job{
		JobId:  v.submit.GetJobId(),
		Plan:   v.submit.GetPlan(),
		Dim:    uint64(v.plan.Dim),
		Shards: uint32(j.Shards),
		Seed:   uint64(j.Seed),
	}
	if v.plan.WorkersNeedTables() {
		message.Tables = v.submit.GetTables()
	}
	if j.Batch != job.Full {
		message.Batch = uint32(j.Batch)
	}
	return message
}
