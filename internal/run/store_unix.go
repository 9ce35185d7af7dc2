//go:build unix

package run

import (
	"cmp"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/lockguard-dev/lockguard/internal/system/environ"
)

func storePlaces(env environ.Env) []string {
	return []string{
		filepath.Join(cmp.Or(env.Get("XDG_CACHE_HOME"), filepath.Join(env.Get("HOME"), ".cache")), storeName),
		filepath.Join(cmp.Or(env.Get("TMPDIR"), "/tmp"), fmt.Sprint(storeName, "-", os.Geteuid())),
	}
}

// claim makes sure that no other user can change the store, and marks it as in use. If no program
// was using it, it is pruned first.
func (s *store) claim() (err error) {
	for dir, below := s.dir, ""; dir != below; dir, below = filepath.Dir(dir), dir {
		if err := checkPrivate(dir, dir == s.dir); err != nil {
			return err
		}
	}
	if err := unix.Access(s.dir, unix.W_OK); err != nil {
		return fmt.Errorf("cannot write in %s: %w", s.dir, err)
	}
	if s.inUse, err = os.Open(s.dir); err != nil {
		return err
	}
	fd := int(s.inUse.Fd())
	if unix.Flock(fd, unix.LOCK_EX|unix.LOCK_NB) == nil {
		s.prune()
	}
	_ = unix.Flock(fd, unix.LOCK_SH) // where locks fail, nothing is pruned either
	return nil
}

// checkPrivate lets a folder above the store be root's, or be sticky as /tmp is.
func checkPrivate(dir string, isStore bool) error {
	info, err := os.Lstat(dir)
	if err != nil {
		return err
	}
	stat, ok := info.Sys().(*syscall.Stat_t)
	isOwned := ok && (int(stat.Uid) == os.Geteuid() || (stat.Uid == 0 && !isStore))
	isClosed := info.Mode()&0o022 == 0 || (info.Mode()&fs.ModeSticky != 0 && !isStore)
	if !info.IsDir() || !isOwned || !isClosed {
		return fmt.Errorf("other users can change %s", dir)
	}
	return nil
}

func isWritable(file string) bool { return unix.Access(file, unix.W_OK) == nil }
