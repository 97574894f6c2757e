// Cocops is ps and worker in one program, under a name that hides none of the system's.
package main

import (
	"os"

	"github.com/cocops/cocops/cmd/internal/app"
	"github.com/cocops/cocops/internal/command"
)

func main() { os.Exit(command.Run(app.Installed(), os.Args)) }
