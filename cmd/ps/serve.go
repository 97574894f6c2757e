package main

import (
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/cocops/cocops/cluster"
	"github.com/cocops/cocops/consensus"
	"github.com/cocops/cocops/internal/command"
	"github.com/cocops/cocops/internal/suggest"
)

func serveCommand() *cli.Command {
	return &cli.Command{
		Name:      "serve",
		Usage:     "run one server of a cluster",
		UsageText: "ps serve --id ID --cluster HOST:PORT,... --state FOLDER",
		Description: `Give every server the same --cluster. They are named s1, s2, ... in its order, unless it
names them as ID=HOST:PORT. A server that is started again on its folder rejoins.

Example, one line in each of three terminals:
  bin/ps serve --id s1 --state state/s1 --cluster 127.0.0.1:7001,127.0.0.1:7002,127.0.0.1:7003
  bin/ps serve --id s2 --state state/s2 --cluster 127.0.0.1:7001,127.0.0.1:7002,127.0.0.1:7003
  bin/ps serve --id s3 --state state/s3 --cluster 127.0.0.1:7001,127.0.0.1:7002,127.0.0.1:7003`,
		Flags: append(command.LifelineFlags(),
			&cli.StringFlag{Name: "id", Usage: "the `ID` of this server in --cluster; a lone server needs none"},
			command.ClusterFlag(),
			&cli.StringFlag{Name: "state", Usage: "the `FOLDER` for this server's Raft log and snapshots"},
			&cli.DurationFlag{
				Name: "election-timeout", Value: 300 * time.Millisecond,
				Usage: "the silence, as a `DURATION`, after which a leader is replaced; allow 1s more for each 200 MB of a job's state",
			},
			&cli.BoolFlag{Name: "insecure", Usage: "listen beyond loopback, where anyone who can connect controls the cluster", DisableDefaultText: true},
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
	listener, err := listen(c, peers[at].Address)
	if err != nil {
		return err
	}
	cfg := cluster.ServerConfig{
		ID: id, Peers: peers, Dir: c.String("state"), Listener: listener, ElectionTimeout: c.Duration("election-timeout"), Logger: command.Logger(),
	}
	if gate := command.Lifeline(c); gate != nil {
		cfg.Listener, cfg.Dial = gate.Listener(listener), gate.Dial
	}
	err = cluster.Serve(c.Context, cfg)
	if errors.Is(err, consensus.ErrWrongFolder) {
		return command.WithCode(command.BadInput, err)
	}
	return err
}

func listen(c *cli.Context, address string) (net.Listener, error) {
	if c.IsSet("listen-fd") {
		socket := os.NewFile(uintptr(c.Uint("listen-fd")), address)
		defer socket.Close()
		return net.FileListener(socket)
	}
	host, _, _ := net.SplitHostPort(address) // Peers has checked it
	if !net.ParseIP(host).IsLoopback() && !c.Bool("insecure") {
		return nil, command.Usagef("%s is not a loopback address, and connections are not authenticated; add --insecure if you trust that network", address)
	}
	listener, err := new(net.ListenConfig).Listen(c.Context, "tcp", address)
	if err != nil {
		return nil, fmt.Errorf("%w; give this server a free port on this host in --cluster", err)
	}
	return listener, nil
}
