package launch

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"sync/atomic"
	"syscall"
)

type child struct {
	cmd      *exec.Cmd
	lifeline io.Writer
	gone     chan struct{}
	reaped   atomic.Bool // its id may be another's now
}

// signal reaches the child's whole group, since a user's own worker may start processes too. Like
// order, it can fail only if the child has ended, and that is reported elsewhere.
func (c *child) signal(s syscall.Signal) {
	if !c.reaped.Load() {
		_ = syscall.Kill(-c.cmd.Process.Pid, s)
	}
}

func (c *child) order(text string) { fmt.Fprintln(c.lifeline, text) }

// startChild starts a process with its output in a log, and later tells ended how it ended.
func startChild(cmd *exec.Cmd, logPath string, ended func(how string)) (*child, error) {
	log, err := os.OpenFile(logPath, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o644)
	if err != nil {
		return nil, err
	}
	defer log.Close()
	// cmd keeps the other end of the pipe open until Wait returns.
	lifeline, err := cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	cmd.Stdout, cmd.Stderr = log, log
	// In a group of its own, the child does not see Ctrl-C: the launcher stops it in good order.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	dieWithParent(cmd.SysProcAttr)

	c, started := &child{cmd: cmd, lifeline: lifeline, gone: make(chan struct{})}, make(chan error)
	go func() {
		// The kernel takes the thread that started a child as its parent, so that must live on.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		defer close(c.gone)
		err := cmd.Start()
		if started <- err; err == nil {
			_ = cmd.Wait()            // ProcessState has the same news
			c.signal(syscall.SIGKILL) // what it has left behind
			c.reaped.Store(true)
			ended(describeEnd(cmd.ProcessState, logPath))
		}
	}()
	return c, <-started
}

func describeEnd(state *os.ProcessState, logPath string) string {
	switch {
	case state == nil || state.Success():
		return "was stopped"
	case !state.Exited():
		return fmt.Sprintf("died (%v)", state)
	}
	log, _ := os.ReadFile(logPath) // without it there is just less to say
	text := strings.TrimSpace(string(log))
	return fmt.Sprintf("failed (%v); %s ends: %s", state, logPath, text[strings.LastIndexByte(text, '\n')+1:])
}
