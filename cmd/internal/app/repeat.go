package app

import (
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/cocops/cocops/internal/command"
	"github.com/cocops/cocops/internal/job"
	"github.com/cocops/cocops/internal/record"
	"github.com/cocops/cocops/internal/sim"
)

// defaultsOf returns the conditions of a driver where none are given.
func defaultsOf(driver string) job.Conditions {
	return map[string]job.Conditions{record.SimDriver: sim.Defaults(), "local": job.LocalConditions(), "submit": submitDefaults()}[driver]
}

// repeatCommand returns the command that runs a resolved job again, and needs no file but its data.
func repeatCommand(c *cli.Context, driver string, j *job.Job, conditions job.Conditions) string {
	flags := slices.Concat(j.GivenSettings(), conditions.Without(defaultsOf(driver)))
	for _, name := range []string{"worker-command", "cluster", "credential"} {
		if c.IsSet(name) {
			flags = append(flags, job.Setting{Name: name, Text: c.String(name)})
		}
	}
	line := command.Line(c.App.Name, driver, flags)
	if c.Bool("insecure") {
		line += " --insecure"
	}
	return line
}
