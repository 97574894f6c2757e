package ps

import (
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/cocops/cocops/internal/base/suggest"
	"github.com/cocops/cocops/internal/cli/command"
	"github.com/cocops/cocops/internal/rpc/remote"
)

func membersCommand() *cli.Command {
	return &cli.Command{
		Name:      "members",
		Usage:     "list, add and remove the servers of a cluster",
		UsageText: "ps members (--cluster HOST:PORT,... | --run FOLDER) [flags]",
		Description: `Lists the servers, after adding or removing one if you ask. A running job continues.
Start a new server with "ps serve --join" before you add it. A removed server stops by itself.

Examples:
  bin/ps members --cluster 127.0.0.1:7001
  bin/ps serve --join --cluster s4=127.0.0.1:7004 --state state/s4 &
  bin/ps members --cluster 127.0.0.1:7001 --add s4=127.0.0.1:7004
  bin/ps members --cluster 127.0.0.1:7001 --remove s2`,
		Flags: targetFlags(
			&cli.StringFlag{Name: "add", Usage: "add the server `ID=HOST:PORT` to the cluster"},
			&cli.StringFlag{Name: "remove", Usage: "remove the server with this `ID`"},
			&cli.BoolFlag{Name: "json", Usage: "print JSON"},
			timeoutFlag("", 30*time.Second)),
		Action: members,
	}
}

func members(c *cli.Context) error {
	client, err := connect(c)
	if err != nil {
		return err
	}
	defer client.Close()
	if err := changeMembers(c, client); err != nil {
		return err
	}
	s, err := client.Status(c.Context)
	if err != nil {
		return err
	}
	if c.Bool("json") {
		return printJSON(c.App.Writer, s.Replicas)
	}
	w := tabwriter.NewWriter(c.App.Writer, 0, 0, 2, ' ', 0)
	printReplicas(w, s.Replicas)
	return w.Flush()
}

func changeMembers(c *cli.Context, client *remote.Client) error {
	timeout, err := readTimeout(c)
	switch {
	case err != nil || !c.IsSet("add") && !c.IsSet("remove"):
		return err
	case c.IsSet("add") && c.IsSet("remove"):
		return command.Usagef("change one member at a time: --add or --remove")
	case c.IsSet("run"):
		return command.Usagef(`a local run keeps the servers that it began with, so that it can be resumed; start a cluster with "ps serve" to change its members`)
	case c.IsSet("add"):
		peers, err := command.ParsePeers("add", c.String("add"))
		if err != nil || len(peers) != 1 || !strings.Contains(c.String("add"), "=") {
			return command.Usagef("--add: %q is not one ID=HOST:PORT, such as s4=127.0.0.1:7004", c.String("add"))
		}
		return client.AddMember(c.Context, peers[0].ID, peers[0].Address, timeout)
	}
	s, err := client.Status(c.Context)
	if err != nil {
		return err
	}
	var ids []string
	for _, r := range s.Replicas {
		ids = append(ids, r.ID)
	}
	if !slices.Contains(ids, c.String("remove")) {
		return command.Usagef("--remove: %q is no member; they are %s", c.String("remove"), suggest.List(ids, "and"))
	}
	return client.RemoveMember(c.Context, c.String("remove"), timeout)
}
