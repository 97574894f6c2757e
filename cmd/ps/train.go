package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/urfave/cli/v2"

	"github.com/cocops/cocops/cmd/ps/internal/results"
	"github.com/cocops/cocops/internal/command"
	"github.com/cocops/cocops/internal/engine"
	"github.com/cocops/cocops/internal/job"
	"github.com/cocops/cocops/internal/record"
	"github.com/cocops/cocops/internal/resolve"
	"github.com/cocops/cocops/internal/wire"
)

// A driver runs a plan. With an error, its outcome holds what it has so far.
type driver func(run *results.Run, display *display) (*engine.Outcome, error)

// train is what every command that runs a job does around its driver: check all input, make the run
// folder, and at the end write the results and say how it went.
func train(c *cli.Context, conditions job.Conditions, drive driver) error {
	resolved, err := interruptibly(c.Context, func() (*resolve.Resolved, error) {
		j, err := readJob(c)
		if err != nil {
			return nil, command.WithCode(command.BadInput, err)
		}
		resolved, err := resolve.Job(j, cmp.Or(conditions.Workers, job.DefaultWorkers))
		return resolved, command.WithCode(command.BadInput, err)
	})
	if err != nil {
		return err
	}
	run, err := results.Begin(c.Context, resolved, c.String("out"))
	if err != nil {
		return command.Usagef("--out: %w", err)
	}
	display := newDisplay(os.Stderr, resolved.Plan.Job.Rounds)
	display.say(resolved.Describe())
	for _, note := range resolved.Notes {
		display.say("note: " + note)
	}

	outcome, err := drive(run, display)
	display.close()
	switch {
	case errors.Is(err, command.ErrInterrupted):
		outcome.State = "interrupted"
	case err != nil:
		outcome.State = "failed"
	case outcome.State == wire.Cancelled:
		err = errors.New("the job was cancelled")
	case outcome.State == engine.Diverged.String():
		err = command.WithCode(command.Diverged, fmt.Errorf("the run diverged by round %d; %s", outcome.Round, stepHint(resolved.Plan.Job)))
	}
	summary, writeErr := run.Finish(outcome, err)
	if writeErr != nil {
		return errors.Join(err, fmt.Errorf("writing the results: %w", writeErr))
	}
	if err == nil && float64(summary.Objective) > 2*resolved.StartObjective && resolved.StartObjective > 0 {
		display.say(fmt.Sprintf("note: the objective rose from %.4g; %s", resolved.StartObjective, stepHint(resolved.Plan.Job)))
	}
	return errors.Join(err, printSummary(c, run.Folder, summary))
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
	return hint + fmt.Sprintf(": try --step %s", &job.Step{Value: j.Step.Value / 4, OverL: j.Step.OverL})
}

func printSummary(c *cli.Context, folder record.Folder, s *record.Summary) error {
	if c.Bool("json") {
		data, err := os.ReadFile(folder.Path(record.SummaryFile))
		if err == nil {
			_, err = c.App.Writer.Write(data)
		}
		return err
	}
	text := fmt.Sprintf("%s after %d rounds", s.Status, s.Rounds)
	if s.RoundsPerSecond.Known() {
		text += fmt.Sprintf(" in %.2f s (%.0f a second)", s.Seconds, s.RoundsPerSecond)
	}
	if s.LeaderChanges > 0 {
		text += fmt.Sprintf(", through %s of leader", plural(s.LeaderChanges, "change"))
	}
	if s.Objective.Known() {
		text += fmt.Sprintf("\n  objective  %.8g", s.Objective)
	}
	if s.Gap.Known() {
		text += fmt.Sprintf(" (%.2g above the optimum)", max(0, s.Gap))
	}
	if s.Accuracy.Known() {
		text += fmt.Sprintf("\n  accuracy   %.2f%% on the training rows", 100*s.Accuracy)
	}
	if s.TestAccuracy.Known() {
		text += fmt.Sprintf(", %.2f%% on the test rows", 100*s.TestAccuracy)
	}
	if s.ModelSHA256 != nil {
		text += "\n  model      sha256 " + *s.ModelSHA256
	}
	_, err := fmt.Fprintf(c.App.Writer, "%s\n  results    %s (open %s)\n", text, folder, record.ReportFile)
	return err
}

func plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
