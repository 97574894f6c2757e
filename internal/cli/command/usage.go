package command

import (
	"errors"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/cocops/cocops/internal/base/buildinfo"
	"github.com/cocops/cocops/internal/base/suggest"
)

// programMention matches the start of a ps or worker command line within help or advice.
// Groups 1 to 3 hold the text before the program's name, and group 4 holds the start of a worker command.
var programMention = regexp.MustCompile(`(^|\s|")bin/ps |(^|"|: )ps |(^|\sbin/)(worker --)`)

// nameProgram rewrites help or advice for the program that the user has.
// For cocops, "bin/ps local" becomes "cocops local", and "bin/worker" becomes "cocops worker".
func nameProgram(program, text string) string {
	if program != buildinfo.InstalledName {
		return text
	}
	text = programMention.ReplaceAllString(text, "${1}${2}${3}"+program+" ${4}")
	return strings.ReplaceAll(text, "bin/"+program, program)
}

// prepare gives a program our help and our usage errors. On a mistake, the library would print the
// whole help on standard output, and it would ignore every flag after a stray word.
func prepare(app *cli.App) {
	app.Version = buildinfo.Version()
	app.DisableSliceFlagSeparator = true              // a comma is part of the value, as in --vary window=1,4
	app.ExitErrHandler = func(*cli.Context, error) {} // Run chooses the exit code
	app.OnUsageError = usageError(app.Name, app.Flags)
	app.CustomAppHelpTemplate = helpTemplate(app.Name, app.Name, &cli.Command{
		Usage:       app.Usage,
		UsageText:   app.UsageText,
		Description: app.Description,
		Flags:       app.Flags,
		Subcommands: app.Commands,
	})

	var names []string
	for _, c := range app.Commands {
		names = append(names, c.Name)
		prepareCommand(app.Name, app.Name+" "+c.Name, c)
	}

	if app.Action != nil { // the program has no commands
		app.HideHelpCommand = true
		app.Action = withoutArguments(app.Flags, app.Action)
		return
	}
	app.Action = func(c *cli.Context) error {
		if c.NArg() > 0 {
			return Usagef("there is no command %q; %s", c.Args().First(), suggest.Choices(c.Args().First(), names))
		}
		app.Writer = os.Stderr
		return errors.Join(cli.ShowAppHelp(c), Usagef("name a command"))
	}
}

// prepareCommand does the work of prepare for one command and its subcommands.
func prepareCommand(program, fullName string, c *cli.Command) {
	c.CustomHelpTemplate = helpTemplate(program, fullName, c)
	c.HideHelpCommand = true
	c.OnUsageError = usageError(fullName, c.Flags)
	if !c.Args {
		c.Action = withoutArguments(c.Flags, c.Action)
	}

	for _, sub := range c.Subcommands {
		prepareCommand(program, fullName+" "+sub.Name, sub)
	}
}

// flagNames returns the names of the flags that are not hidden.
func flagNames(flags []cli.Flag) (names []string) {
	for _, f := range flags {
		if v, ok := f.(cli.VisibleFlag); !ok || v.IsVisible() {
			names = append(names, f.Names()[0])
		}
	}
	return names
}

// usageError returns a handler that turns the errors of Go's flag parser into advice.
func usageError(fullName string, flags []cli.Flag) cli.OnUsageErrorFunc {
	return func(c *cli.Context, err error, _ bool) error {
		if name, ok := strings.CutPrefix(err.Error(), "flag provided but not defined: -"); ok {
			subcommandHasIt := func(sub *cli.Command) bool { return slices.Contains(flagNames(sub.Flags), name) }
			if c.Command != nil && slices.ContainsFunc(c.Command.Subcommands, subcommandHasIt) {
				return Usagef(`--%s belongs after a command's name; "%s --help" lists the commands`, name, fullName)
			}
			if nearest := suggest.Nearest(name, flagNames(flags)); nearest != "" {
				return Usagef("there is no flag --%s; did you mean --%s?", name, nearest)
			}
			return Usagef(`there is no flag --%s; "%s --help" lists them`, name, fullName)
		}
		return Usagef("%s", strings.Replace(err.Error(), " -", " --", 1))
	}
}

// withoutArguments returns an action that refuses any word that is neither a flag nor a flag's value.
func withoutArguments(flags []cli.Flag, action cli.ActionFunc) cli.ActionFunc {
	return func(c *cli.Context) error {
		if c.NArg() == 0 {
			return action(c)
		}

		word := c.Args().First()
		if nearest := suggest.Nearest(word, flagNames(flags)); nearest != "" {
			return Usagef("%q belongs to no flag; did you mean --%s?", word, nearest)
		}
		return Usagef("%q belongs to no flag; "+
			"every value follows its flag, as in --name VALUE, and a switch takes none", word)
	}
}
