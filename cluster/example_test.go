package cluster_test

import (
	"context"
	"fmt"
	"net"
	"os"
	"sync"

	"github.com/cocops/cocops/cluster"
	"github.com/cocops/cocops/consensus"
)

// One server, one worker and a client, in one process.
func Example() {
	check := func(err error) {
		if err != nil {
			panic(err)
		}
	}
	dir, err := os.MkdirTemp("", "cocops")
	check(err)
	defer os.RemoveAll(dir)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(err)
	address := listener.Addr().String()

	var running sync.WaitGroup
	defer running.Wait()
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	running.Go(func() {
		check(cluster.Serve(ctx, cluster.ServerConfig{ID: "s1", Peers: []consensus.Peer{{ID: "s1", Address: address}}, Dir: dir, Listener: listener}))
	})
	running.Go(func() { check(cluster.Work(ctx, cluster.WorkerConfig{Servers: []string{address}})) })

	client, err := cluster.NewClient(cluster.ClientConfig{Servers: []string{address}})
	check(err)
	defer client.Close()
	result, err := client.Run(ctx, []byte("{problem: quadratic, dim: 1, x0: 8, step: 0.5, rounds: 3}"), cluster.RunOptions{})
	check(err)
	fmt.Println(result.Status, result.Weights)
	// Output: finished [1]
}
