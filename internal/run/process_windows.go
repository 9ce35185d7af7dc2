package run

import (
	"errors"
	"os"
	"syscall"
)

// relayed only keeps lockguard waiting: the console tells the program itself.
func relayed() []os.Signal { return []os.Signal{os.Interrupt, syscall.SIGTERM} }

// Exec returns [errors.ErrUnsupported], as no program can take the place of a process here.
func (*Launch) Exec() error { return errors.ErrUnsupported }
