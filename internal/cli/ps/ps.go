// Package ps holds the commands of ps and cocops, one to a file.
package ps

import (
	"github.com/cocops/cocops/internal/base/buildinfo"
	"github.com/cocops/cocops/internal/cli/worker"

	"github.com/urfave/cli/v2"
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
	a.Name, a.Commands = buildinfo.InstalledName, append(a.Commands, worker.Command(), completionCommand())
	return a
}
