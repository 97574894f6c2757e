package ps

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/cocops/cocops/internal/experiment/runfolder"
	"github.com/cocops/cocops/internal/train/coordinator"
	"github.com/cocops/cocops/internal/train/scenario"

	"github.com/urfave/cli/v2"

	"github.com/cocops/cocops/internal/cli/command"
	"github.com/cocops/cocops/internal/experiment/report"
	"github.com/cocops/cocops/internal/rpc/wire"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/setup/planner"
	"github.com/cocops/cocops/internal/train/engine"
)

// A driver runs a plan. With an error, its outcome holds what it has so far, or is nil if the job
// never began.
type driver func(run *runfolder.Run, display *display) (*coordinator.Outcome, error)

// train is what every command that runs a job does around its driver: check all input, make the run
// folder, and at the end write the results and say how it went.
func train(c *cli.Context, j *job.Job, conditions scenario.Conditions, drive driver) error {
	resolved, err := interruptibly(c.Context, func() (*planner.Resolved, error) {
		resolved, err := checkInput(c, j, conditions)
		return resolved, command.WithCode(command.BadInput, err)
	})
	if err != nil {
		return err
	}
	run, err := runfolder.Begin(c.Context, resolved, c.Command.Name, repeatCommand(c, c.Command.Name, j, conditions), conditions, c.String("out"))
	if err != nil {
		return command.Usagef("--out: %w", err)
	}
	return follow(c, run, drive)
}

// follow is train from where the run has its folder.
func follow(c *cli.Context, run *runfolder.Run, drive driver) error {
	defer run.Close()
	resolved := run.Resolved
	display := newDisplay(os.Stderr, resolved.Plan.Job.Rounds)
	display.say(resolved.Describe())
	for _, note := range resolved.Notes {
		display.say("note: " + note)
	}

	outcome, err := drive(run, display)
	display.close()
	switch {
	case outcome == nil:
		return errors.Join(err, run.Folder.Release())
	case errors.Is(err, command.ErrInterrupted):
		outcome.State = runfolder.Interrupted
	case err != nil:
		outcome.State = runfolder.Failed
	case outcome.State == wire.Cancelled:
		err = errors.New("the job was cancelled")
	case outcome.State == engine.Diverged.String():
		err = command.WithCode(command.Diverged, fmt.Errorf("the run diverged by round %d; %s", outcome.Round, stepHint(resolved.Plan.Job)))
	}
	summary, writeErr := run.Finish(outcome, err)
	if writeErr == nil {
		writeErr = writeReport(run.Folder)
	}
	if writeErr == nil && run.Conditions.Trace {
		if writeErr = writeTrace(c.String("trace"), outcome.Events); len(outcome.Events) >= coordinator.MaxEvents {
			display.say(fmt.Sprintf("note: the trace stops after %d events", coordinator.MaxEvents))
		}
	}
	if writeErr != nil {
		return errors.Join(err, fmt.Errorf("writing the results: %w", writeErr))
	}
	if err == nil && float64(summary.Objective) > 2*resolved.StartObjective && resolved.StartObjective > 0 {
		display.say(fmt.Sprintf("note: the objective rose from %.4g; %s", resolved.StartObjective, stepHint(resolved.Plan.Job)))
	}
	return errors.Join(err, printSummary(c, run.Folder, summary))
}

func writeReport(folder runfolder.Folder) error {
	page, err := report.OfRun(folder)
	if err != nil {
		return err
	}
	return page.Write(folder)
}

func checkInput(c *cli.Context, j *job.Job, conditions scenario.Conditions) (*planner.Resolved, error) {
	if err := readJob(c, j); err != nil {
		return nil, err
	}
	if err := conditions.Check(j); err != nil {
		return nil, err
	}
	if path := c.String("trace"); conditions.Trace {
		if _, err := os.Lstat(path); err == nil || path == "" {
			return nil, fmt.Errorf("--trace: name a new file; %q is never overwritten", path)
		}
		if dir := filepath.Dir(path); dir == filepath.Clean(c.String("out")) {
			if runfolder.IsReserved(filepath.Base(path)) {
				return nil, fmt.Errorf("--trace: the run writes %s itself; name another file", path)
			}
		} else {
			if info, err := os.Stat(dir); err != nil || !info.IsDir() {
				return nil, fmt.Errorf("--trace: there is no folder %s", dir)
			}
		}
	}
	resolved, err := planner.Job(j, cmp.Or(conditions.Workers, scenario.DefaultWorkers))
	if err != nil {
		return nil, err
	}
	return resolved, checkWorkers(c, j, conditions)
}

func writeTrace(path string, events []coordinator.Event) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if err != nil {
		return err
	}
	return errors.Join(runfolder.WriteTrace(f, events), f.Close())
}

// interruptibly returns when work does or the context ends. It leaves work running, so it is only
// for work that changes nothing outside the process.
func interruptibly[T any](ctx context.Context, work func() (T, error)) (T, error) {
	var result T
	done := make(chan error, 1)
	go func() {
		var err error
		result, err = work()
		done <- err
	}()
	select {
	case err := <-done:
		return result, err
	case <-ctx.Done():
		return *new(T), context.Cause(ctx)
	}
}

func stepHint(j *job.Job) string {
	hint := fmt.Sprintf("the step, %s, may be too long", &j.Step)
	switch {
	case j.Given("step"):
		return hint + fmt.Sprintf(": leave out --step for a safe one (1/L is %.3g)", 1/j.Lipschitz)
	case j.Given("lipschitz"):
		return hint + ": leave out --lipschitz, so that L is computed"
	}
	return hint + fmt.Sprintf(": try --step %s", &job.StepSize{Value: j.Step.Value / 4, OverL: j.Step.OverL})
}
