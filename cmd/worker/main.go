// Worker computes gradients for a cocops cluster.
package main

import (
	"os"
	"runtime"

	"github.com/urfave/cli/v2"

	"github.com/cocops/cocops/cluster"
	"github.com/cocops/cocops/internal/command"
)

func main() {
	os.Exit(command.Run(&cli.App{
		Name:      "worker",
		Usage:     "compute gradients for a cocops cluster",
		UsageText: "worker --cluster HOST:PORT,... [--id NAME]",
		Description: `A worker finds the leader, follows it through failovers, and serves one job after
another until it is stopped. It must find a job's data at the path that the submitter used.

Example:
  bin/worker --cluster 127.0.0.1:7001,127.0.0.1:7002,127.0.0.1:7003`,
		Flags: append(command.LifelineFlags(),
			command.ClusterFlag(),
			&cli.StringFlag{Name: "id", Usage: "its `NAME` in status and logs", DefaultText: "host and process id"},
			command.ProfileFlag(),
		),
		Action: command.Profiled(work),
	}, os.Args))
}

func work(c *cli.Context) error {
	servers, err := command.Addresses(c)
	if err != nil {
		return err
	}
	// A worker computes one task at a time, and handing each from thread to thread only slows it.
	if os.Getenv("GOMAXPROCS") == "" {
		runtime.GOMAXPROCS(1)
	}
	cfg := cluster.WorkerConfig{ID: c.String("id"), Servers: servers, Logger: command.Logger()}
	if gate := command.Lifeline(c); gate != nil {
		cfg.Dial = gate.Dial
	}
	return cluster.Work(c.Context, cfg)
}
