// Ps is the cocops parameter server, with the commands that start and operate a cluster.
package main

import (
	"os"

	"github.com/urfave/cli/v2"

	"github.com/cocops/cocops/internal/command"
)

func main() {
	os.Exit(command.Run(&cli.App{
		Name:      "ps",
		Usage:     "cocops, a replicated parameter server that denoises gradients with COCO",
		UsageText: "ps COMMAND [flags]",
		Description: `Start with "ps local". Each command has its own --help, with examples.

Exit codes: 0 done, 1 failed, 2 bad usage or input, 3 diverged, 130 interrupted.`,
		Commands: []*cli.Command{
			localCommand(), simCommand(), replayCommand(), serveCommand(), submitCommand(), statusCommand(), cancelCommand(),
			membersCommand(), certsCommand(), methodsCommand(), denoiseCommand(),
		},
	}, os.Args))
}
