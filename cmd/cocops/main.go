// Cocops is ps and worker in one program, under a name that hides none of the system's.
package main

import (
	"os"

	"github.com/cocops/cocops/internal/cli/command"
	"github.com/cocops/cocops/internal/cli/ps"
)

func main() { os.Exit(command.Run(ps.Installed(), os.Args)) }
