// Ps is the cocops parameter server, with the commands that start and operate a cluster.
package main

import (
	"os"

	"github.com/cocops/cocops/cmd/internal/app"
	"github.com/cocops/cocops/internal/command"
)

func main() { os.Exit(command.Run(app.New(), os.Args)) }
