package main

import (
	"fmt"
	"strconv"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/cocops/cocops/cmd/ps/internal/launch"
	"github.com/cocops/cocops/cmd/ps/internal/results"
	"github.com/cocops/cocops/internal/engine"
	"github.com/cocops/cocops/internal/job"
	"github.com/cocops/cocops/internal/remote"
)

// These limits guard against a slip of the finger that would exhaust the machine.
const maxLocalServers, maxLocalWorkers = 15, 256

func localCommand() *cli.Command {
	return &cli.Command{
		Name:      "local",
		Usage:     "run a job on real processes on this machine",
		UsageText: "ps local [flags]",
		Description: `Starts servers and workers on free loopback ports, trains, writes a run folder, and
stops them again. Kill any of them meanwhile (cluster.json has their process ids): while
most servers and one worker live, the model comes out the same.

Examples:
  bin/ps local
  bin/ps local --data a9a --test a9a.t --optimizer adam
  bin/ps local --optimizer admm --workers 5 --partition label --l1 0.001
  bin/ps local --job runs/first/job.yaml --denoiser none --out runs/second`,
		Flags: append(jobFlags(),
			&cli.StringFlag{Name: "servers", Category: conditionsGroup, Usage: "start `N` servers", DefaultText: strconv.Itoa(job.DefaultServers)},
			&cli.StringFlag{Name: "workers", Category: conditionsGroup, Usage: "start `N` workers", DefaultText: strconv.Itoa(job.DefaultWorkers)},
			runAheadFlag(), timeoutFlag(conditionsGroup, 20*time.Second),
		),
		Action: local,
	}
}

func local(c *cli.Context) error {
	flags := flagReader{c: c}
	conditions := job.Conditions{
		Servers:  flags.count("servers", job.DefaultServers, maxLocalServers),
		Workers:  flags.count("workers", job.DefaultWorkers, maxLocalWorkers),
		RunAhead: flags.duration("run-ahead"),
	}
	timeout := flags.duration("timeout")
	if flags.err != nil {
		return flags.err
	}
	programs, err := launch.FindPrograms()
	if err != nil {
		return err
	}
	return train(c, conditions, func(run *results.Run, display *display) (*engine.Outcome, error) {
		display.say(fmt.Sprintf("starting %s and %s in %s", plural(conditions.Servers, "server"), plural(conditions.Workers, "worker"), run.Folder))
		processes, err := launch.Start(programs, run.Folder, conditions, display.say)
		if err != nil {
			return new(engine.Outcome), err
		}
		defer processes.Stop()
		client, err := remote.NewClient(processes.Addresses())
		if err != nil {
			return new(engine.Outcome), err
		}
		defer client.Close()
		outcome, err := client.Run(c.Context, run.Plan, conditions, timeout, display.update)
		return &outcome.Outcome, err
	})
}
