package ps

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/cocops/cocops/internal/base/suggest"
	"github.com/cocops/cocops/internal/cli/command"
	"github.com/cocops/cocops/internal/experiment/lab"
	"github.com/cocops/cocops/internal/experiment/report"
	"github.com/cocops/cocops/internal/experiment/runfolder"
	"github.com/cocops/cocops/internal/experiment/sweep"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/train/sim"
)

func labCommand() *cli.Command {
	own := []cli.Flag{
		&cli.StringFlag{Name: "out", Category: labGroup, Usage: "the lab's `FOLDER`; one that was stopped with the same flags goes on", DefaultText: "a new one under runs/"},
		&cli.StringFlag{Name: "seeds", Category: labGroup, Usage: "`N` seeds for each variant", DefaultText: "the lab's own"},
	}
	withJobs := slices.Concat(own, []cli.Flag{parallelFlag(labGroup)}, fieldFlags(), conditionFlags(sim.Defaults(), sweep.ConditionNames()...))
	var labs []*cli.Command
	var names []string
	for _, l := range lab.All() {
		c := &cli.Command{
			Name: l.Name, Usage: l.Question, UsageText: "ps lab " + l.Name + " [flags]", Description: l.Describe(), Flags: own[:1],
			Action: func(c *cli.Context) error { return runLab(c, l) },
		}
		if l.RunsJobs() {
			c.Flags = withJobs
		}
		labs, names = append(labs, c), append(names, l.Name)
	}
	return &cli.Command{
		Name:      "lab",
		Usage:     "run a ready experiment, or list them",
		UsageText: "ps lab [NAME [flags]]",
		Description: `Each lab takes under a minute, tests its claims against its numbers, and writes a report.
A job field or a condition given as a flag replaces the lab's own.

Examples:
  bin/ps lab
  bin/ps lab when-coco-helps
  bin/ps lab logistic --data data/mushrooms`,
		Args: true, ArgsUsage: strings.Join(names, "|"), Subcommands: labs,
		Action: func(c *cli.Context) error {
			if name := c.Args().First(); c.NArg() > 0 {
				return command.Usagef("there is no lab %q; %s", name, suggest.Choices(name, names))
			}
			list := report.Table{Headings: []string{"lab", "question"}}
			for _, l := range labs {
				list.Rows = append(list.Rows, []string{l.Name, l.Usage})
			}
			_, err := fmt.Fprint(c.App.Writer, &list)
			return err
		},
	}
}

const labGroup = "A lab"

func runLab(c *cli.Context, l *lab.Lab) error {
	given := givenFlags(c)
	session, err := interruptibly(c.Context, func() (*lab.Session, error) {
		session, err := l.Prepare(given)
		return session, command.WithCode(command.BadInput, err)
	})
	if err != nil {
		return err
	}
	runners := map[*sweep.Study]sweepRunner{}
	for _, s := range session.Studies {
		if runners[s], err = newRunner(c, s.Spec); err != nil {
			return err
		}
	}
	if err := session.Open(c.String("out"), c.App.Name); err != nil {
		return command.Usagef("--out: %w", err)
	}
	var failed error
	err = session.Run(c.Context, func(line string) { fmt.Fprintln(os.Stderr, line) }, func(s *sweep.Study) error {
		r, err := runners[s].run(c.Context, s)
		if err == nil {
			failed = errors.Join(failed, failures(r, s.Folder))
		}
		return err
	})
	if errors.Is(err, command.ErrInterrupted) {
		return fmt.Errorf("%w; the same command with --out %s does the rest", err, job.Quote(string(session.Folder)))
	} else if err != nil {
		return err
	}
	page, err := lab.PageOf(session.Folder)
	if err == nil {
		err = page.Write(session.Folder)
	}
	if err != nil {
		return fmt.Errorf("writing the report: %w", err)
	}
	_, err = fmt.Fprintf(c.App.Writer, "%sresults: %s (open %s)\n", lab.Text(page), session.Folder, runfolder.ReportFile)
	return errors.Join(err, failed)
}
