// Package command holds what the programs share: exit codes, usage errors, help, signals, and the
// flags that name a cluster.
package command

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/urfave/cli/v2"

	"github.com/cocops/cocops/internal/base/memory"
)

// The exit codes.
const (
	Failed      = 1
	BadInput    = 2
	Diverged    = 3
	Interrupted = 130
)

// ErrInterrupted is the cause of a command's context when a signal has cancelled it.
var ErrInterrupted = errors.New("interrupted")

type exitError struct {
	error
	code int
}

func (e exitError) Unwrap() error { return e.error }

// WithCode wraps err so that the program exits with the given code. It returns nil if err is nil.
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
	memory.LimitGarbage()
	ctx, cancel := context.WithCancelCause(context.Background())
	defer cancel(nil)

	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // nohup ignores it, and we respect that
		signal.Notify(signals, syscall.SIGHUP)
	}
	go func() {
		<-signals
		signal.Stop(signals)
		cancel(ErrInterrupted)
	}()

	err := runApp(ctx, app, args)
	if err == nil {
		return 0
	}
	fmt.Fprintf(os.Stderr, "%s: %s\n", app.Name, nameProgram(app.Name, err.Error()))
	return exitCode(err)
}

// runApp reads the command line, and runs the command that it names.
func runApp(ctx context.Context, app *cli.App, args []string) error {
	prepare(app)
	root := &cli.Command{Flags: app.Flags, Subcommands: app.Commands}
	words, notes, err := rewriteArguments(root, args[1:])
	if err != nil {
		return err
	}

	ctx = context.WithValue(ctx, notesKey{}, new([]string))
	Note(ctx, notes...)
	return app.RunContext(ctx, append([]string{args[0]}, words...))
}

func exitCode(err error) int {
	var exit exitError
	var helpTopic cli.ExitCoder // the library's error for "help" with an unknown command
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
