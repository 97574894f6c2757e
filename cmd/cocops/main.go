// Cocops is ps and worker in one program. It is the one to install, because a program named ps
// would hide the system's own ps.
package main

import (
	"os"

	"github.com/cocops/cocops/internal/cli/command"
	"github.com/cocops/cocops/internal/cli/ps"
)

func main() { os.Exit(command.Run(ps.Installed(), os.Args)) }
