package command

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime/pprof"

	"github.com/urfave/cli/v2"
)

// ProfileFlag returns the flag of a server or a worker that Profiled reads.
func ProfileFlag() cli.Flag {
	return &cli.StringFlag{
		Name: "profile", Usage: "on exit, write pprof profiles to `PREFIX`.cpu.pprof and PREFIX.heap.pprof",
	}
}

// Profiled wraps an action so that it is profiled when --profile is set.
func Profiled(action cli.ActionFunc) cli.ActionFunc {
	return func(c *cli.Context) error {
		if c.String("profile") == "" {
			return action(c)
		}
		return Profile(c.String("profile"), func() error { return action(c) })
	}
}

// Profile calls work, and writes its profiles to prefix.cpu.pprof and prefix.heap.pprof.
func Profile(prefix string, work func() error) error {
	if err := os.MkdirAll(filepath.Dir(prefix), 0o755); err != nil {
		return Usagef("--profile: %w", err)
	}
	cpu, err := os.Create(prefix + ".cpu.pprof")
	if err != nil {
		return Usagef("--profile: %w", err)
	}

	if err := pprof.StartCPUProfile(cpu); err != nil {
		return errors.Join(fmt.Errorf("profiling: %w", err), cpu.Close())
	}
	workErr := work()
	pprof.StopCPUProfile()

	heap, err := os.Create(prefix + ".heap.pprof")
	if err == nil {
		err = errors.Join(pprof.WriteHeapProfile(heap), heap.Close())
	}
	return errors.Join(workErr, err, cpu.Close())
}
