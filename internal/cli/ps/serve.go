package ps

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"time"

	"github.com/cocops/cocops/internal/rpc/access"

	"github.com/urfave/cli/v2"

	"github.com/cocops/cocops/cluster"
	"github.com/cocops/cocops/consensus"
	"github.com/cocops/cocops/internal/base/suggest"
	"github.com/cocops/cocops/internal/cli/command"
)

func serveCommand() *cli.Command {
	return &cli.Command{
		Name:      "serve",
		Usage:     "run one server of a cluster",
		UsageText: "ps serve --id ID --cluster HOST:PORT,... --state FOLDER [--credential FILE] [flags]",
		Description: `Give every server the same --cluster. They are named s1, s2, ... in its order, unless it
names them as ID=HOST:PORT. A server that is started again on its folder rejoins.

Example, one line in each of three terminals:
  bin/ps serve --id s1 --state state/s1 --cluster 127.0.0.1:7001,127.0.0.1:7002,127.0.0.1:7003
  bin/ps serve --id s2 --state state/s2 --cluster 127.0.0.1:7001,127.0.0.1:7002,127.0.0.1:7003
  bin/ps serve --id s3 --state state/s3 --cluster 127.0.0.1:7001,127.0.0.1:7002,127.0.0.1:7003

On a host of its own:
  bin/ps serve --id s1 --state state --cluster node1:7001,node2:7001,node3:7001 --listen :7001 --credential certs/server.pem`,
		Flags: append(append(command.LifelineFlags(), command.AccessFlags(access.Server)...),
			&cli.StringFlag{Name: "id", Usage: "the `ID` of this server in --cluster; a lone server needs none"},
			command.ClusterFlag(),
			&cli.StringFlag{Name: "state", Usage: "the `FOLDER` for this server's Raft log and snapshots"},
			&cli.DurationFlag{
				Name: "election-timeout", Value: 300 * time.Millisecond,
				Usage: "the silence, as a `DURATION`, after which a leader is replaced; allow 1s more for each 200 MB of a job's state",
			},
			&cli.StringFlag{Name: "listen", Usage: "the `[HOST]:PORT` to listen on", DefaultText: "its address in --cluster, by which others reach it"},
			&cli.BoolFlag{Name: "join", Usage: `take the members from a running cluster; a new server waits for "ps members --add"`, DisableDefaultText: true},
			&cli.StringFlag{Name: "metrics", Usage: "serve Prometheus at `HOST:PORT`, under /metrics"},
			// The launcher opens the socket itself, so that no other process can take the port first.
			&cli.UintFlag{Name: "listen-fd", Hidden: true},
			command.ProfileFlag(),
		),
		Action: command.Profiled(serve),
	}
}

func serve(c *cli.Context) error {
	peers, err := command.Peers(c)
	if err != nil {
		return err
	}
	id := c.String("id")
	if id == "" && len(peers) == 1 {
		id = peers[0].ID
	}
	at := slices.IndexFunc(peers, func(p consensus.Peer) bool { return p.ID == id })
	if at < 0 {
		var ids []string
		for _, peer := range peers {
			ids = append(ids, peer.ID)
		}
		return command.Usagef("--id must say which server in --cluster this is: %s", suggest.List(ids, "or"))
	}
	if c.String("state") == "" {
		return command.Usagef("--state is needed: a folder of this server's own, such as state/%s", id)
	}
	if c.Duration("election-timeout") < 10*time.Millisecond {
		return command.Usagef("--election-timeout must be at least 10ms")
	}
	address := cmp.Or(c.String("listen"), peers[at].Address)
	addresses := []string{address, cmp.Or(c.String("metrics"), address)}
	for i, flag := range []string{"listen", "metrics"} {
		if _, _, err := net.SplitHostPort(addresses[i]); err != nil {
			return command.Usagef("--%s: %q is not HOST:PORT, such as 127.0.0.1:7001", flag, addresses[i])
		}
	}
	for _, peer := range peers {
		addresses = append(addresses, peer.Address)
	}
	if _, err := command.Access(c, access.Server, addresses...); err != nil {
		return err
	}
	cfg := cluster.ServerConfig{
		ID: id, Peers: peers, Join: c.Bool("join"), Dir: c.String("state"), ElectionTimeout: c.Duration("election-timeout"), Logger: command.Logger(),
		Access: cluster.Access{Credential: c.String("credential"), Insecure: c.Bool("insecure")},
	}
	if cfg.Listener, err = listen(c, address); err != nil {
		return fmt.Errorf("%w; give this server a free port on this host, in --cluster or --listen", err)
	}
	if c.String("metrics") != "" {
		if cfg.Metrics, err = new(net.ListenConfig).Listen(c.Context, "tcp", c.String("metrics")); err != nil {
			return fmt.Errorf("--metrics: %w", err)
		}
	}
	if gate := command.Lifeline(c); gate != nil {
		cfg.Listener, cfg.Dial = gate.Listener(cfg.Listener), gate.Dial
	}
	return advise(cluster.Serve(c.Context, cfg), cfg)
}

// advise adds what to do about a server's error.
func advise(err error, cfg cluster.ServerConfig) error {
	switch {
	case errors.Is(err, consensus.ErrWrongFolder):
		return command.WithCode(command.BadInput, err)
	case errors.Is(err, consensus.ErrCannotWrite):
		return fmt.Errorf("%w; make room for %s, or mend its disk, and start this server again", err, cfg.Dir)
	case errors.Is(err, consensus.ErrDamaged):
		return fmt.Errorf(`%w; while the other servers run, replace this one: "ps members --remove %s", start it with --join on an empty folder, and "ps members --add"`, err, cfg.ID)
	}
	return err
}

func listen(c *cli.Context, address string) (net.Listener, error) {
	if c.IsSet("listen-fd") {
		socket := os.NewFile(uintptr(c.Uint("listen-fd")), address)
		defer socket.Close()
		return net.FileListener(socket)
	}
	return new(net.ListenConfig).Listen(c.Context, "tcp", address)
}
