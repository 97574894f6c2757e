package ps

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/cocops/cocops/internal/cli/command"
	"github.com/cocops/cocops/internal/rpc/access"
)

func certsCommand() *cli.Command {
	return &cli.Command{
		Name:      "certs",
		Usage:     "make the credentials that protect a cluster",
		UsageText: "ps certs [--out FOLDER] [--cluster HOST:PORT,...] [--days N] [--secret]",
		Description: `Writes server.pem, operator.pem and worker.pem. With these, processes encrypt their connections
and prove who they are (mutual TLS). Give each process the file for its role with --credential, and copy to a host
only the files that it needs.

Examples:
  bin/ps certs --out certs
  bin/ps certs --out secrets --secret`,
		Flags: []cli.Flag{
			&cli.StringFlag{Name: "out", Usage: "write the files to this `FOLDER`", Value: "certs"},
			&command.ListFlag{StringFlag: cli.StringFlag{
				Name:  "cluster",
				Usage: "put the hosts of `HOST:PORT,...` in the certificates, for other programs that check host names",
			}},
			&cli.IntFlag{Name: "days", Usage: "make the certificates valid for `N` days", Value: 365},
			&cli.BoolFlag{
				Name:  "secret",
				Usage: "write .secret files instead, which protect a cluster on one machine without encryption",
			},
		},
		Action: certs,
	}
}

func certs(c *cli.Context) error {
	hosts, err := clusterHosts(c)
	if err != nil {
		return err
	}
	days := c.Int("days")
	if days < 1 || days > 36500 {
		return command.Usagef("--days must be from 1 to 36500")
	}
	if c.Bool("secret") && (c.IsSet("days") || c.IsSet("cluster")) {
		return command.Usagef("a secret names no hosts and does not expire; leave out --days and --cluster")
	}

	dir := c.String("out")
	extension := "pem"
	if c.Bool("secret") {
		extension = "secret"
		err = access.WriteSecrets(dir)
	} else {
		err = access.WriteCertificates(dir, hosts, time.Duration(days)*24*time.Hour)
	}
	if errors.Is(err, fs.ErrExist) {
		return command.Usagef(
			"--out: %s has credentials already, and they are never overwritten; name a new folder", dir)
	}
	if err != nil {
		return err
	}

	_, err = fmt.Fprintf(c.App.Writer, `%[1]s now has, for --credential:
  server.%[2]s    ps serve
  operator.%[2]s  ps submit, status, cancel and members
  worker.%[2]s    worker
`, dir, extension)
	return err
}

// clusterHosts returns the hosts in --cluster, or nil without that flag.
func clusterHosts(c *cli.Context) ([]string, error) {
	if !c.IsSet("cluster") {
		return nil, nil
	}
	addresses, err := command.Addresses(c)
	if err != nil {
		return nil, err
	}

	hosts := make([]string, len(addresses))
	for i, address := range addresses {
		hosts[i], _, _ = net.SplitHostPort(address) // Addresses has checked it
	}
	return hosts, nil
}
