//go:build unix

package run

import (
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

func relayed() []os.Signal {
	return []os.Signal{unix.SIGHUP, unix.SIGINT, unix.SIGQUIT, unix.SIGTERM, unix.SIGUSR1, unix.SIGUSR2}
}

// Exec puts the program in the place of this process, so that nothing stands between it and its
// signals, descriptors and exit status. It returns only if that fails.
func (l *Launch) Exec() error {
	if err := os.Chdir(l.Dir); err != nil {
		return err
	}
	if _, err := unix.FcntlInt(l.store.inUse.Fd(), unix.F_SETFD, 0); err != nil { // the program keeps the lock
		return fmt.Errorf("cannot keep %s open: %w", l.store.dir, err)
	}
	return fmt.Errorf("cannot run %s: %w", l.Args[0], unix.Exec(l.Path, l.Args, l.Env))
}
