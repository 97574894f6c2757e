package sweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/cocops/cocops/internal/experiment/runfolder"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/train/coordinator"
	"github.com/cocops/cocops/internal/train/engine"
	"github.com/cocops/cocops/internal/train/scenario"
)

// Runner is what a study needs of the program around it. Its functions are called from several goroutines.
type Runner struct {
	// Drive runs one job to its end. With an error, the outcome holds what there is so far.
	Drive func(context.Context, *runfolder.Run) (*coordinator.Outcome, error)
	// Parallel is how many run at once.
	Parallel int
	// Command returns the one that repeats a single run.
	Command func(*job.Job, scenario.Conditions) string
	// Progress is told how many of all the runs have ended, and Say why one has failed.
	Progress func(ended, all int)
	Say      func(string)
}

// Run does the runs that have not ended or have failed, and writes the tables. If the context ends,
// what is done is kept, and the tables have that.
func (s *Study) Run(ctx context.Context, runner Runner) (*Results, error) {
	lock, err := s.Folder.Lock()
	if err != nil {
		return nil, err
	}
	defer lock.Close()
	stopped := s.runUndone(ctx, runner)
	r, err := Load(s.Folder)
	if err == nil {
		err = r.Write(s.Folder)
	}
	return r, cmp.Or(stopped, err)
}

func (s *Study) runUndone(ctx context.Context, runner Runner) error {
	var trials, reported []Key
	for variant := range s.Variants {
		var own []Key
		for tuned := range s.Tune.Values {
			own = append(own, s.Trials(variant, tuned)...)
		}
		// A trial that is done again may change the best value, and so what was run with it.
		if own = s.undone(own); len(own) > 0 {
			for _, key := range s.Reported(variant, 0) {
				if err := os.RemoveAll(s.Folder.Path(key.Path())); err != nil {
					return err
				}
			}
		}
		trials, reported = append(trials, own...), append(reported, s.undone(s.Reported(variant, 0))...)
	}
	all := len(s.Variants) * (s.Seeds + s.TuneSeeds*len(s.Tune.Values))
	count := counter{ended: all - len(trials) - len(reported), all: all, tell: runner.Progress}
	if count.ended > 0 {
		runner.Say(fmt.Sprintf("%d of the %d runs in %s are done already", count.ended, all, s.Folder))
	}
	count.add(0)

	if err := s.runAll(ctx, runner, trials, &count); err != nil {
		return err
	}
	if len(s.Tune.Values) > 0 {
		tuning, err := Load(s.Folder)
		if err != nil {
			return err
		}
		for i, key := range reported {
			if reported[i].Tuned = tuning.Outcomes[key.Variant].Tuned; reported[i].Tuned < 0 {
				return fmt.Errorf("runs have gone from %s while the sweep was going", s.Folder)
			}
		}
	}
	return s.runAll(ctx, runner, reported, &count)
}

func (s *Study) undone(keys []Key) []Key {
	return slices.DeleteFunc(keys, func(key Key) bool {
		run := ReadRun(s.Folder, key)
		return run != nil && !run.Failed()
	})
}

type counter struct {
	mu         sync.Mutex
	ended, all int
	tell       func(ended, all int)
}

func (c *counter) add(n int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.ended += n
	c.tell(c.ended, c.all)
}

// runAll goes seed by seed, so that a machine that slows down over time treats the variants alike.
func (s *Study) runAll(ctx context.Context, runner Runner, keys []Key, count *counter) error {
	slices.SortStableFunc(keys, func(a, b Key) int { return cmp.Compare(a.Seed, b.Seed) })
	group, going := errgroup.WithContext(ctx)
	group.SetLimit(runner.Parallel)
	for _, key := range keys {
		if going.Err() != nil {
			break
		}
		group.Go(func() error {
			if err := s.runOne(going, runner, key); err != nil {
				return fmt.Errorf("%s: %w", s.name(key), err)
			}
			count.add(1)
			return nil
		})
	}
	err := group.Wait()
	return cmp.Or(context.Cause(ctx), err)
}

func (s *Study) name(key Key) string {
	return fmt.Sprintf("%q with seed %d", s.Variants[key.Variant].Name, s.FirstSeed()+key.Seed)
}

// runOne records divergence and failure as results. Its own errors end the sweep.
func (s *Study) runOne(ctx context.Context, runner Runner, key Key) error {
	resolved, conditions, err := s.resolve(key)
	if err != nil {
		return err
	}
	resolved.Reference(ctx) // now, so that the search takes no time from a real cluster
	path := s.Folder.Path(key.Path())
	if err := cmp.Or(context.Cause(ctx), os.RemoveAll(path)); err != nil {
		return err
	}
	run, err := runfolder.Begin(ctx, resolved, s.Engine, runner.Command(resolved.Plan.Job, conditions), conditions, path)
	if err != nil {
		return err
	}
	defer run.Close()
	outcome, failure := runner.Drive(ctx, run)
	switch {
	case ctx.Err() != nil:
		return errors.Join(context.Cause(ctx), os.RemoveAll(path))
	case failure != nil:
		outcome.State = runfolder.Failed
		runner.Say(fmt.Sprintf("%s failed: %v", s.name(key), failure))
	case outcome.State == engine.Diverged.String():
		failure = fmt.Errorf("the run diverged by round %d", outcome.Round)
	}
	// A sweep repeats a run rather than resume it, so Raft's state would only take room.
	if err := os.RemoveAll(run.Folder.Path(runfolder.StateDir)); err != nil {
		return err
	}
	_, err = run.Finish(outcome, failure)
	return err
}
