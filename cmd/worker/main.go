// Worker computes gradients for a cocops cluster.
package main

import (
	"os"

	"github.com/urfave/cli/v2"

	"github.com/cocops/cocops/internal/cli/command"
	"github.com/cocops/cocops/internal/cli/worker"
)

func main() {
	c := worker.Command()
	app := &cli.App{
		Name:        c.Name,
		Usage:       c.Usage,
		UsageText:   c.UsageText,
		Description: c.Description,
		Flags:       c.Flags,
		Action:      c.Action,
	}
	os.Exit(command.Run(app, os.Args))
}
