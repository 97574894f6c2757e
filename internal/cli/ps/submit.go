package ps

import (
	"fmt"
	"slices"

	"github.com/cocops/cocops/internal/rpc/access"
	"github.com/cocops/cocops/internal/train/coordinator"
	"github.com/cocops/cocops/internal/train/scenario"

	"github.com/urfave/cli/v2"

	"github.com/cocops/cocops/internal/cli/command"
	"github.com/cocops/cocops/internal/experiment/runfolder"
	"github.com/cocops/cocops/internal/rpc/remote"
	"github.com/cocops/cocops/internal/setup/job"
)

func submitDefaults() scenario.Conditions {
	return scenario.Conditions{RunAhead: scenario.DefaultRunAhead}
}

func submitCommand() *cli.Command {
	return &cli.Command{
		Name:      "submit",
		Usage:     "run a job on a cluster that is already up",
		UsageText: "ps submit --cluster HOST:PORT,... [flags]",
		Description: `Reads the data, sends the job to the leader, follows it and writes a run folder here.
Workers must have the same file within their --data. Ctrl-C cancels the job.

Example:
  bin/ps submit --cluster 127.0.0.1:7001,127.0.0.1:7002,127.0.0.1:7003 --data a9a --optimizer adam`,
		Flags: append(slices.Concat(jobFlags(), conditionFlags(submitDefaults(), "run-ahead", "compute", "slow"), command.AccessFlags(access.Operator)), command.ClusterFlag(),
			&cli.StringFlag{
				Name: "workers", Category: conditionsGroup, Usage: "wait a few seconds for `N` workers before the first round",
				DefaultText: fmt.Sprintf("start with those connected, on %d shards", scenario.DefaultWorkers),
			},
			timeoutFlag(conditionsGroup, remote.DefaultTimeout),
		),
		Action: submit,
	}
}

func submit(c *cli.Context) error {
	conditions := submitDefaults()
	if err := readConditions(c, &conditions); err != nil {
		return err
	}
	timeout, err := readTimeout(c)
	if err != nil {
		return err
	}
	client, err := connectByAddress(c)
	if err != nil {
		return err
	}
	defer client.Close()
	return train(c, job.New(), conditions, func(run *runfolder.Run, display *display) (*coordinator.Outcome, error) {
		outcome, err := client.Run(c.Context, run.Plan, conditions, timeout, display.update)
		// Nobody would collect the results, and the job would keep the next one out.
		if err != nil && client.Abandon(outcome.JobID) != nil && outcome.Accepted {
			display.say(`note: the job could not be cancelled, so if the cluster comes back it will go on; "ps cancel" ends it`)
		}
		if !outcome.Accepted {
			return nil, err
		}
		return &outcome.Outcome, err
	})
}
