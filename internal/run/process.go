package run

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"syscall"
)

// Streams are the standard streams of a program.
type Streams struct {
	In       io.Reader
	Out, Err io.Writer
	// Terminal is set if a terminal sends the program its own copy of Ctrl-C.
	Terminal bool
}

// Run runs the program as a child, passes signals on to it, and returns its exit status. For one that
// a signal ends, that is 128 and the signal's number.
func (l *Launch) Run(ctx context.Context, s Streams) (int, error) {
	cmd := exec.CommandContext(ctx, l.Path)
	cmd.Args = l.Args
	cmd.Dir = l.Dir
	cmd.Env = l.Env
	cmd.Stdin = s.In
	cmd.Stdout = s.Out
	cmd.Stderr = s.Err
	signals := make(chan os.Signal, 8)
	signal.Notify(signals, relayed()...)
	defer close(signals)
	defer signal.Stop(signals)
	if err := cmd.Start(); err != nil {
		return 0, fmt.Errorf("cannot run %s: %w", l.Args[0], err)
	}
	go func() {
		for received := range signals {
			if !s.Terminal || (received != os.Interrupt && received != syscall.SIGQUIT) {
				_ = cmd.Process.Signal(received) // it may have ended
			}
		}
	}()
	err := cmd.Wait()
	exit, failed := errors.AsType[*exec.ExitError](err)
	if !failed {
		return 0, err
	}
	if status, ok := exit.Sys().(syscall.WaitStatus); ok && status.Signaled() {
		return 128 + int(status.Signal()), nil
	}
	return exit.ExitCode(), nil
}
