package sim

import (
	"context"
	"fmt"

	"github.com/cocops/cocops/internal/setup/dataset"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/train/engine"
	"github.com/cocops/cocops/internal/train/oracle"
)

// Replay computes a run again from its order of arrival, with no clock at all. The order is empty
// under bsp. It stops at the first round whose model does not have the recorded checksum, and
// otherwise returns the engine after the last recorded round. It calls report after each round.
func Replay(ctx context.Context, plan *job.Plan, shards []*dataset.Set, order, checksums []uint32, report func(round int)) (*engine.Engine, error) {
	e, err := engine.New(plan)
	if err != nil {
		return nil, err
	}
	o, err := oracle.New(plan, shards)
	if err != nil {
		return nil, err
	}
	all, need := make([]uint32, plan.Job.Shards), plan.Job.ResultsPerUpdate()
	for shard := range all {
		all[shard] = uint32(shard)
	}
	if plan.Job.Sync.Name != job.BSP && len(order) != need*len(checksums) {
		return nil, fmt.Errorf("round 1 differs: the record does not have the %d shards a round that the job's sync mode takes", need)
	}
	for e.Status() == engine.Running && (e.Evaluating() || e.Round() < len(checksums)) {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		round, arrived := e.Round()+1, all
		if !e.Evaluating() && plan.Job.Sync.Name != job.BSP {
			arrived = order[(round-1)*need : round*need]
		}
		step, err := repeat(e, o, arrived, len(all))
		switch {
		case err != nil:
			return nil, fmt.Errorf("round %d differs: %w", round, err)
		case step.Updated && step.Checksum != checksums[round-1]:
			return nil, fmt.Errorf("round %d differs: the model's checksum is %08x, and the run recorded %08x", round, step.Checksum, checksums[round-1])
		}
		report(e.Round())
	}
	if e.Round() < len(checksums) {
		return nil, fmt.Errorf("round %d differs: the run recorded it, but the replay has %s before it", e.Round()+1, e.Status())
	}
	return e, nil
}

func repeat(e *engine.Engine, o *oracle.Oracle, arrived []uint32, shards int) (engine.Transition, error) {
	results := make([]oracle.Result, len(arrived))
	for i, shard := range arrived {
		if int(shard) >= shards {
			return engine.Transition{}, fmt.Errorf("the job has no shard %d", shard)
		}
		task, open := e.Next(int(shard))
		if !open {
			return engine.Transition{}, fmt.Errorf("shard %d had no task to answer", shard)
		}
		var err error
		if results[i], err = o.Answer(task); err != nil {
			return engine.Transition{}, err
		}
	}
	return e.Repeat(results, nil)
}
