package ps

import (
	"errors"
	"io/fs"
	"slices"

	"github.com/cocops/cocops/internal/cli/launch"

	"github.com/urfave/cli/v2"

	"github.com/cocops/cocops/internal/cli/command"
	"github.com/cocops/cocops/internal/experiment/runfolder"
	"github.com/cocops/cocops/internal/rpc/access"
	"github.com/cocops/cocops/internal/rpc/remote"
)

// targetFlags returns the flags that name a running cluster, then a command's own flags, then the access flags.
func targetFlags(own ...cli.Flag) []cli.Flag {
	target := []cli.Flag{
		command.ClusterFlag(),
		&cli.StringFlag{Name: "run", Usage: "the `FOLDER` of a local run, in place of --cluster and --credential"},
	}
	return slices.Concat(target, own, command.AccessFlags(access.Operator))
}

// connect returns a client of the cluster that targetFlags name.
func connect(c *cli.Context) (*remote.Client, error) {
	if c.IsSet("run") == c.IsSet("cluster") {
		return nil, command.Usagef("name the cluster with either --cluster HOST:PORT,... or --run FOLDER")
	}
	if c.IsSet("cluster") {
		return connectByAddress(c)
	}

	folder := runfolder.Folder(c.String("run"))
	// Once a run has ended, its ports may belong to another cluster.
	if summary, err := folder.ReadSummary(); err == nil {
		return nil, &endedError{folder, summary}
	}
	cluster, err := folder.ReadCluster()
	if errors.Is(err, fs.ErrNotExist) {
		return nil, command.Usagef("--run: %s has no %s, so no local cluster has started there",
			folder, runfolder.ClusterFile)
	} else if err != nil {
		return nil, command.Usagef("--run: %w", err)
	}

	client, err := launch.Connect(folder, cluster.Addresses())
	if err != nil {
		return nil, command.Usagef("--run: %w", err)
	}
	return client, nil
}

func connectByAddress(c *cli.Context) (*remote.Client, error) {
	addresses, err := command.Addresses(c)
	if err != nil {
		return nil, err
	}
	policy, err := command.Access(c, access.Operator, addresses...)
	if err != nil {
		return nil, err
	}
	return remote.NewClient(addresses, policy)
}

// endedError says that --run names a run whose processes have stopped.
type endedError struct {
	folder  runfolder.Folder
	summary *runfolder.Summary
}

func (e *endedError) Error() string {
	return "the run in " + string(e.folder) + " has ended, with the status " + e.summary.Status
}
