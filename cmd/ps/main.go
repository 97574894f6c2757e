// Ps is the cocops parameter server, with the commands that start and operate a cluster.
package main

import (
	"os"

	"github.com/cocops/cocops/internal/cli/command"
	"github.com/cocops/cocops/internal/cli/ps"
)

func main() { os.Exit(command.Run(ps.New(), os.Args)) }
