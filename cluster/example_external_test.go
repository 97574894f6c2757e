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

// A model of your own: each shard holds one place, and the loss is least at their centre.
func ExampleObjective() {
	places := [][]float64{{0, 0}, {6, 0}, {0, 3}}
	distance := cluster.Objective(func(task cluster.Task, gradient []float64) (loss float64, err error) {
		for j, w := range task.Point {
			gradient[j] = w - places[task.Shard][j]
			loss += gradient[j] * gradient[j] / 2
		}
		return loss, nil
	})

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
	running.Go(func() {
		check(cluster.Work(ctx, cluster.WorkerConfig{Servers: []string{address}, Objective: distance}))
	})

	client, err := cluster.NewClient(cluster.ClientConfig{Servers: []string{address}})
	check(err)
	defer client.Close()
	result, err := client.Run(ctx, []byte("{problem: external, dim: 2, shards: 3, step: 0.5, rounds: 30}"), cluster.RunOptions{})
	check(err)
	fmt.Printf("%s %.3f\n", result.Status, result.Weights)
	// Output: finished [2.000 1.000]
}
