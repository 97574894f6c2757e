// Package command is what the programs share: exit codes, usage errors, help, signals, and the
// flags that name a cluster.
package command

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"regexp"
	"slices"
	"strings"
	"syscall"

	"github.com/urfave/cli/v2"

	"github.com/cocops/cocops/internal/base/buildinfo"
	"github.com/cocops/cocops/internal/base/suggest"
)

// The exit codes.
const (
	Failed      = 1
	BadInput    = 2
	Diverged    = 3
	Interrupted = 130
)

// ErrInterrupted is the cause of the context that a signal ends.
var ErrInterrupted = errors.New("interrupted")

type exitError struct {
	error
	code int
}

func (e exitError) Unwrap() error { return e.error }

// WithCode makes the program exit with a code other than Failed. It keeps nil as nil.
func WithCode(code int, err error) error {
	if err == nil {
		return nil
	}
	return exitError{err, code}
}

// Usagef returns an error that exits with BadInput.
func Usagef(format string, args ...any) error { return WithCode(BadInput, fmt.Errorf(format, args...)) }

// Run runs a program and returns its exit code. The first SIGINT, SIGTERM or SIGHUP ends the command's
// context, and a second one ends the process.
func Run(app *cli.App, args []string) int {
	ctx, cancel := context.WithCancelCause(context.Background())
	defer cancel(nil)
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	go func() {
		<-signals
		signal.Stop(signals)
		cancel(ErrInterrupted)
	}()

	prepare(app)
	err := app.RunContext(ctx, args)
	if err == nil {
		return 0
	}
	fmt.Fprintf(os.Stderr, "%s: %s\n", app.Name, reword(app, err.Error()))
	var exit exitError
	var helpTopic cli.ExitCoder
	switch {
	case errors.As(err, &exit):
		return exit.code
	case errors.Is(err, ErrInterrupted):
		return Interrupted
	case errors.As(err, &helpTopic):
		return BadInput
	}
	return Failed
}

var mention = regexp.MustCompile(`(^|\s|")bin/ps |(^|"|: )ps |(^|\sbin/)(worker --)`)

// reword makes help and advice name the program that the user has.
func reword(app *cli.App, text string) string {
	if app.Name != buildinfo.InstalledName {
		return text
	}
	return strings.ReplaceAll(mention.ReplaceAllString(text, "${1}${2}${3}"+buildinfo.InstalledName+" ${4}"), "bin/"+buildinfo.InstalledName, buildinfo.InstalledName)
}

// prepare replaces the library's handling of mistakes, which prints the whole help on standard
// output, and ignores every flag after a stray word.
func prepare(app *cli.App) {
	app.Version, app.DisableSliceFlagSeparator, app.ExitErrHandler = buildinfo.Version(), true, func(*cli.Context, error) {}
	app.OnUsageError = usageError(app.Name, app.Flags)
	app.UsageText, app.Description = reword(app, app.UsageText), reword(app, app.Description)
	var names []string
	for _, c := range app.Commands {
		names = append(names, c.Name)
		prepareCommand(app, app.Name, c)
	}
	if app.Action != nil {
		app.HideHelpCommand, app.Action = true, withoutArguments(app.Flags, app.Action)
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

func prepareCommand(app *cli.App, parent string, c *cli.Command) {
	c.UsageText, c.Description = reword(app, c.UsageText), reword(app, c.Description)
	c.HideHelpCommand, c.OnUsageError = true, usageError(parent+" "+c.Name, c.Flags)
	if !c.Args {
		c.Action = withoutArguments(c.Flags, c.Action)
	}
	for _, sub := range c.Subcommands {
		prepareCommand(app, parent+" "+c.Name, sub)
	}
}

func flagNames(flags []cli.Flag) (names []string) {
	for _, f := range flags {
		if v, ok := f.(cli.VisibleFlag); !ok || v.IsVisible() {
			names = append(names, f.Names()[0])
		}
	}
	return names
}

func usageError(command string, flags []cli.Flag) cli.OnUsageErrorFunc {
	return func(c *cli.Context, err error, _ bool) error {
		if name, ok := strings.CutPrefix(err.Error(), "flag provided but not defined: -"); ok {
			if c.Command != nil && slices.ContainsFunc(c.Command.Subcommands, func(sub *cli.Command) bool { return slices.Contains(flagNames(sub.Flags), name) }) {
				return Usagef("--%s belongs after a command's name; \"%s --help\" lists those", name, command)
			}
			if nearest := suggest.Nearest(name, flagNames(flags)); nearest != "" {
				return Usagef("there is no flag --%s; did you mean --%s?", name, nearest)
			}
			return Usagef("there is no flag --%s; \"%s --help\" lists them", name, command)
		}
		if name, ok := strings.CutPrefix(err.Error(), "flag needs an argument: -"); ok {
			return Usagef("--%s needs a value", name)
		}
		return Usagef("%s", strings.Replace(err.Error(), " -", " --", 1))
	}
}

func withoutArguments(flags []cli.Flag, action cli.ActionFunc) cli.ActionFunc {
	return func(c *cli.Context) error {
		if c.NArg() == 0 {
			return action(c)
		}
		word := c.Args().First()
		if nearest := suggest.Nearest(word, flagNames(flags)); nearest != "" {
			return Usagef("%q belongs to no flag; did you mean --%s?", word, nearest)
		}
		return Usagef("%q belongs to no flag; every value follows its flag, as in --name VALUE, and a switch takes none", word)
	}
}
