//go:build unix

package repo

import (
	"errors"
	"io"
	"syscall"

	"golang.org/x/sys/unix"
)

// readFile goes round package os, whose set-up of each file for polling costs as much as reading it.
// It will not follow a link, or wait on a pipe, that took a file's place since its folder was read.
func (d *disk) readFile(name string, use func(io.Reader, int64) error) error {
	root, err := d.opened()
	if err != nil {
		return err
	}
	fd, err := uninterrupted(func() (int, error) {
		return unix.Openat(int(root.Fd()), name, syscall.O_RDONLY|syscall.O_CLOEXEC|syscall.O_NOFOLLOW|syscall.O_NONBLOCK, 0)
	})
	if err != nil {
		return err
	}
	defer syscall.Close(fd) //nolint:errcheck // it was only read
	var info syscall.Stat_t
	if err := syscall.Fstat(fd, &info); err != nil {
		return err
	}
	if info.Mode&syscall.S_IFMT != syscall.S_IFREG {
		return errors.New("it is not a regular file")
	}
	return use(&descriptor{fd, info.Size}, info.Size)
}

type descriptor struct {
	fd   int
	left int64 // by the size that the file had when it was opened
}

func (d *descriptor) Read(p []byte) (int, error) {
	n, err := uninterrupted(func() (int, error) { return syscall.Read(d.fd, p) })
	if err != nil {
		return 0, err
	}
	// A read that falls short just where the size says spares asking again.
	d.left -= int64(n)
	if n < len(p) && (n == 0 || d.left == 0) {
		return n, io.EOF
	}
	return n, nil
}

func uninterrupted(call func() (int, error)) (int, error) {
	for {
		if n, err := call(); !errors.Is(err, syscall.EINTR) {
			return n, err
		}
	}
}
