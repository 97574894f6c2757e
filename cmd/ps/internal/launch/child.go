package launch

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
)

type child struct {
	cmd      *exec.Cmd
	lifeline io.Writer
	gone     chan struct{}
}

// signal and order can fail only if the child has ended, and that is reported elsewhere.
func (c *child) signal(s syscall.Signal) { _ = c.cmd.Process.Signal(s) }
func (c *child) order(text string)       { fmt.Fprintln(c.lifeline, text) }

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

	c, started := &child{cmd, lifeline, make(chan struct{})}, make(chan error)
	go func() {
		// The kernel takes the thread that started a child as its parent, so that must live on.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		defer close(c.gone)
		err := cmd.Start()
		if started <- err; err == nil {
			_ = cmd.Wait() // ProcessState has the same news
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
