package ps

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/urfave/cli/v2"

	"github.com/cocops/cocops/internal/base/suggest"
	"github.com/cocops/cocops/internal/cli/command"
	"github.com/cocops/cocops/internal/experiment/lab"
	"github.com/cocops/cocops/internal/experiment/report"
	"github.com/cocops/cocops/internal/experiment/runfolder"
	"github.com/cocops/cocops/internal/experiment/sweep"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/setup/planner"
	"github.com/cocops/cocops/internal/train/sim"
)

// sweepGroup starts with a letter that puts it first in the help.
const sweepGroup = "A sweep"

func benchCommand() *cli.Command {
	return &cli.Command{
		Name:      "bench",
		Usage:     "run variants of a job over several seeds, and rank and plot them",
		UsageText: "ps bench --vary FLAG=A,B,... [flags]",
		Description: `Runs every combination of the varied flags with the same seeds, prints a ranked table, and
writes results.csv and report.html. Divergence is a result, not an error. If the sweep is
stopped, --resume or the same command with the same --out goes on with it.

Examples:
  bin/ps bench --vary window=1,4,16 --batch 2 --rounds 500
  bin/ps bench --workers 16 --sync async --vary denoiser=coco,none --tune step=0.03/L,0.1/L,0.3/L,1/L
  bin/ps bench --variant "plain: --denoiser none" --variant "averaged: --denoiser none --average tail"
  bin/ps bench --engine local --vary workers=1,2,4 --compute 5ms --rounds 200 --seeds 3`,
		Flags: slices.Concat([]cli.Flag{
			&cli.StringSliceFlag{Name: "vary", Category: sweepGroup, Usage: "a job field or a condition with its values, as `FLAG=A,B,...`; several are crossed"},
			&cli.StringSliceFlag{Name: "variant", Category: sweepGroup, Usage: "one case with flags of its own, as `\"NAME: FLAGS\"`"},
			&cli.StringFlag{Name: "tune", Category: sweepGroup, Usage: "give each variant the best of some values, as `FLAG=A,B,...`, chosen on other seeds"},
			&cli.StringFlag{Name: "tune-seeds", Category: sweepGroup, Usage: "`N` seeds for that choice", DefaultText: "--seeds"},
			&cli.StringFlag{Name: "seeds", Category: sweepGroup, Usage: "`N` seeds for each variant, from --seed on", DefaultText: strconv.Itoa(sweep.DefaultSeeds)},
			&cli.StringFlag{
				Name: "by", Category: sweepGroup, Usage: "the `MEASURE` that ranks and tunes: " + suggest.List(sweep.RankingNames(), "or"),
				DefaultText: "gap; objective without an optimum",
			},
			&cli.StringFlag{Name: "target", Category: sweepGroup, Usage: "measure the time to this `GAP`", DefaultText: "one that the variants reach"},
			&cli.StringFlag{Name: "engine", Category: sweepGroup, Usage: "`WHERE` to run: sim, or local for real processes", DefaultText: runfolder.SimDriver},
			parallelFlag(sweepGroup),
			&cli.StringFlag{Name: "job", Category: filesGroup, Usage: "read the job from a YAML `FILE`; flags win"},
			&cli.StringFlag{Name: "out", Category: filesGroup, Usage: "the sweep's `FOLDER`", DefaultText: "a new one under runs/"},
			&cli.StringFlag{Name: "resume", Category: filesGroup, Usage: "go on with the sweep in this `FOLDER`"},
		}, fieldFlags(), conditionFlags(sim.Defaults(), sweep.ConditionNames()...)),
		Action: bench,
	}
}

func parallelFlag(group string) cli.Flag {
	return &cli.StringFlag{Name: "parallel", Category: group, Usage: "`N` simulated runs at once; real ones go one at a time", DefaultText: "one for each core"}
}

func bench(c *cli.Context) error {
	s, err := interruptibly(c.Context, func() (*sweep.Study, error) {
		s, err := prepareSweep(c)
		return s, command.WithCode(command.BadInput, err)
	})
	if err != nil {
		return err
	}
	runner, err := newRunner(c, s.Spec)
	if err != nil {
		return err
	}
	if s.Folder == "" {
		if err := s.Create(c.String("out"), job.Line(c.App.Name, "bench", s.Settings)); err != nil {
			return command.Usagef("--out: %w", err)
		}
	}
	for _, note := range s.Notes {
		fmt.Fprintln(os.Stderr, note)
	}
	r, err := runner.run(c.Context, s)
	if errors.Is(err, command.ErrInterrupted) {
		return fmt.Errorf("%w; the runs that ended are kept, and --resume %s does the rest", err, job.Quote(string(s.Folder)))
	} else if err != nil {
		return err
	}
	page, err := report.OfSweep(s.Folder, r)
	if err == nil {
		err = page.Write(s.Folder)
	}
	if err != nil {
		return fmt.Errorf("writing the report: %w", err)
	}
	_, err = fmt.Fprintf(c.App.Writer, "%s\nresults: %s (open %s)\n", report.Ranking(r), s.Folder, runfolder.ReportFile)
	return errors.Join(err, failures(r, s.Folder))
}

func failures(r *sweep.Results, folder runfolder.Folder) error {
	if n := r.Failures(); n > 0 {
		return fmt.Errorf("%s failed; bench --resume %s tries again", plural(n, "run"), job.Quote(string(folder)))
	}
	return nil
}

// prepareSweep returns a study that has its folder if that exists.
func prepareSweep(c *cli.Context) (*sweep.Study, error) {
	folder := runfolder.Folder(c.String("out"))
	var spec *sweep.Spec
	var err error
	if c.IsSet("resume") {
		folder, spec, err = reopenSweep(c)
	} else {
		spec, err = readSweep(c)
	}
	if err != nil {
		return nil, err
	}
	s, err := sweep.Prepare(spec, new(planner.Cache))
	if err == nil && folder != "" && folder.Has(sweep.PlanFile) {
		err = s.Continue(folder)
	}
	return s, err
}

// reopenSweep also moves to the folder from which the sweep's data was named, if that is still there.
func reopenSweep(c *cli.Context) (runfolder.Folder, *sweep.Spec, error) {
	for _, name := range c.LocalFlagNames() {
		if name != "resume" && name != "parallel" {
			return "", nil, fmt.Errorf("--%s cannot change a sweep that has begun; only --parallel goes with --resume", name)
		}
	}
	path := c.String("resume")
	if runfolder.Folder(path).Has(lab.File) {
		return "", nil, fmt.Errorf("--resume: %s holds a lab; give its own command again, with --out %s", path, job.Quote(path))
	}
	plan, spec, err := sweep.ReadPlan(runfolder.Folder(path))
	if err != nil {
		return "", nil, fmt.Errorf("--resume: %w", err)
	}
	if here, _ := os.Getwd(); plan.Directory != "" && plan.Directory != here {
		if whole, err := filepath.Abs(path); err == nil && os.Chdir(plan.Directory) == nil {
			path = whole
		}
	}
	return runfolder.Folder(path), spec, nil
}

// readSweep takes the fields of a job file as flags, but for those that are given or varied.
func readSweep(c *cli.Context) (*sweep.Spec, error) {
	settings := givenFlags(c)
	if c.IsSet("job") {
		j := job.New()
		if err := j.ReadFile(c.String("job")); err != nil {
			return nil, err
		}
		settings = sweep.Override(j.GivenSettings(), settings)
	}
	return sweep.Parse(settings)
}

// givenFlags returns those that say what a sweep is, in an order that does not depend on the user's.
func givenFlags(c *cli.Context) (settings []job.Setting) {
	var names []string
	for _, f := range job.Fields {
		names = append(names, f.Name)
	}
	for _, name := range slices.Concat(names, sweep.ConditionNames(), sweep.OwnFlags) {
		if !c.IsSet(name) {
			continue
		}
		texts := c.StringSlice(name)
		if len(texts) == 0 {
			texts = []string{c.String(name)}
		}
		for _, text := range texts {
			settings = append(settings, job.Setting{Name: name, Text: text})
		}
	}
	return settings
}
