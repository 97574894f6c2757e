package ps

import (
	"fmt"
	"io"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/cocops/cocops/internal/setup/methods"
)

func methodsCommand() *cli.Command {
	return &cli.Command{
		Name:      "methods",
		Usage:     "list the training methods that --optimizer accepts",
		UsageText: "ps methods [--json | --markdown]",
		Description: `Shows what each method needs from a problem, and which settings it works with.
docs/methods.md gives each method's update rule, defaults, rate and source.

Example:
  bin/ps methods`,
		Flags: []cli.Flag{
			&cli.BoolFlag{Name: "json", Usage: "print JSON"},
			&cli.BoolFlag{Name: "markdown", Usage: "print the table in docs/methods.md"},
		},
		Action: listMethods,
	}
}

func listMethods(c *cli.Context) error {
	if c.Bool("json") {
		return printJSON(c.App.Writer, methods.Descriptions())
	}

	headings := []string{"needs", "gradients", "denoiser", "penalties", "sync", "schedules", "restarts", "own fields"}
	var text strings.Builder
	if c.Bool("markdown") {
		fmt.Fprintf(&text, "| method | %s |\n", strings.Join(headings, " | "))
		fmt.Fprintf(&text, "%s|\n", strings.Repeat("|---", 1+len(headings)))
	}

	for _, m := range methods.Descriptions() {
		list := func(words []string) string { return strings.Join(words, ", ") }
		denoiser := "no"
		if m.DenoiserOnRequest {
			denoiser = "on request"
		} else if m.Denoiser {
			denoiser = "yes"
		}
		cells := []string{
			list(m.Needs), m.Gradients, denoiser, m.Penalties,
			list(m.Sync), list(m.Schedules[1:]), list(m.Restarts), list(m.Fields),
		}

		if c.Bool("markdown") {
			fmt.Fprintf(&text, "| `%s` | %s |\n", m.Name, strings.Join(cells, " | "))
			continue
		}
		fmt.Fprintf(&text, "%s: %s\n", m.Name, m.Title)
		if len(m.Aliases) > 0 {
			fmt.Fprintf(&text, "  %-10s  %s\n", "aliases", list(m.Aliases))
		}
		for i, cell := range cells {
			if cell != "" {
				fmt.Fprintf(&text, "  %-10s  %s\n", headings[i], cell)
			}
		}
		text.WriteByte('\n')
	}
	_, err := io.WriteString(c.App.Writer, text.String())
	return err
}
