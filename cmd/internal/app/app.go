// Package app holds the commands of ps and cocops, one to a file.
package app

import (
	"github.com/cocops/cocops/cmd/internal/work"

	"github.com/urfave/cli/v2"

	"github.com/cocops/cocops/internal/command"
)

// New returns the program as ps.
func New() *cli.App {
	return &cli.App{
		Name:      "ps",
		Usage:     "cocops, a replicated parameter server that denoises gradients with COCO",
		UsageText: "ps COMMAND [flags]",
		Description: `Start with "ps local". Each command has its own --help, with examples.

Exit codes: 0 done, 1 failed, 2 bad usage or input, 3 diverged, 130 interrupted.`,
		Commands: []*cli.Command{
			localCommand(), simCommand(), benchCommand(), labCommand(), reportCommand(), replayCommand(), methodsCommand(),
			serveCommand(), submitCommand(), statusCommand(), cancelCommand(), membersCommand(), certsCommand(),
			predictCommand(), exportCommand(), denoiseCommand(),
		},
	}
}

// Installed returns the program as cocops, which has the worker as one more command.
func Installed() *cli.App {
	a := New()
	a.Name, a.Commands = command.InstalledName, append(a.Commands, work.Command(), completionCommand())
	return a
}
