package app

import (
	"context"
	"os"
	"runtime"

	"github.com/urfave/cli/v2"

	"github.com/cocops/cocops/cmd/internal/launch"
	"github.com/cocops/cocops/cmd/internal/results"
	"github.com/cocops/cocops/cmd/internal/study"
	"github.com/cocops/cocops/cmd/internal/sweep"
	"github.com/cocops/cocops/internal/command"
	"github.com/cocops/cocops/internal/job"
	"github.com/cocops/cocops/internal/lead"
	"github.com/cocops/cocops/internal/sim"
)

// sweepRunner gives a study its driver and its display.
type sweepRunner struct {
	c        *cli.Context
	parallel int
	programs launch.Programs
}

// newRunner checks all that it can before anything is written.
func newRunner(c *cli.Context, spec *sweep.Spec) (r sweepRunner, err error) {
	r = sweepRunner{c: c, parallel: runtime.GOMAXPROCS(0)}
	if c.IsSet("parallel") {
		if r.parallel, err = job.ParseInt(c.String("parallel"), 1, 1024); err != nil {
			return r, command.Usagef("--parallel %q: %w", c.String("parallel"), err)
		}
	}
	if spec.Engine == sweep.Local {
		r.parallel = 1
		r.programs, err = launch.FindPrograms(c.App.Name == command.InstalledName)
	}
	return r, err
}

func (r sweepRunner) run(ctx context.Context, s *study.Study) (*sweep.Results, error) {
	display := newDisplay(os.Stderr, 1)
	defer display.close()
	return s.Run(ctx, study.Runner{
		Parallel: r.parallel, Say: display.say,
		Progress: func(ended, all int) { display.count(ended, all, "runs") },
		Command:  func(j *job.Job, conditions job.Conditions) string { return repeatCommand(r.c, s.Engine, j, conditions) },
		Drive: func(ctx context.Context, run *results.Run) (*lead.Outcome, error) {
			if s.Engine != sweep.Local {
				return sim.Run(ctx, run.Plan, run.Shards(), run.Conditions, func(*lead.Outcome) {})
			}
			outcome := new(lead.Outcome)
			return outcome, runLocally(ctx, r.programs, run, localTimeout, display.within(string(run.Folder)), outcome)
		},
	})
}
