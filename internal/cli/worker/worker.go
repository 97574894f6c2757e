// Package worker is the command line of a worker.
package worker

import (
	"os"
	"runtime"

	"github.com/cocops/cocops/internal/rpc/access"
	"github.com/cocops/cocops/internal/setup/dataset"

	"github.com/urfave/cli/v2"

	"github.com/cocops/cocops/cluster"
	"github.com/cocops/cocops/internal/cli/command"
)

// Command returns it.
func Command() *cli.Command {
	return &cli.Command{
		Name:      "worker",
		Usage:     "compute gradients for a cocops cluster",
		UsageText: "worker --cluster HOST:PORT,... [--credential FILE] [--data FOLDER] [--id NAME]",
		Description: `A worker finds the leader, follows it through failovers, and serves one job after
another until it is stopped. It looks for a job's file within --data, and reads nothing else.

Examples:
  bin/worker --cluster 127.0.0.1:7001,127.0.0.1:7002,127.0.0.1:7003
  bin/worker --cluster node1:7001,node2:7001,node3:7001 --credential certs/worker.pem --data sets`,
		Flags: append(append(command.LifelineFlags(), command.AccessFlags(access.Worker)...),
			command.ClusterFlag(),
			&cli.StringFlag{Name: "id", Usage: "its `NAME` in status and logs", DefaultText: "host and process id"},
			&cli.StringFlag{Name: "data", Usage: "the `FOLDER`, or the one file, that jobs may read", Value: ".", DefaultText: "the working folder"},
			command.ProfileFlag(),
		),
		Action: command.Profiled(work),
	}
}

func work(c *cli.Context) error {
	servers, err := command.Addresses(c)
	if err != nil {
		return err
	}
	if _, err := command.Access(c, access.Worker, servers...); err != nil {
		return err
	}
	if _, err := dataset.Confine(c.String("data")); err != nil {
		return command.Usagef("--data: %w", err)
	}
	// A worker computes one task at a time, and handing each from thread to thread only slows it.
	if os.Getenv("GOMAXPROCS") == "" {
		runtime.GOMAXPROCS(1)
	}
	cfg := cluster.WorkerConfig{
		ID: c.String("id"), Servers: servers, Data: c.String("data"), Logger: command.Logger(),
		Access: cluster.Access{Credential: c.String("credential"), Insecure: c.Bool("insecure")},
	}
	if gate := command.Lifeline(c); gate != nil {
		cfg.Dial = gate.Dial
	}
	return cluster.Work(c.Context, cfg)
}
