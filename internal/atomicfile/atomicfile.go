// Package atomicfile replaces files so that a reader, or a crash, sees the old content or the new and
// nothing in between.
package atomicfile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// Write replaces the file at name, or a symbolic link there. A file keeps its permissions, and a new
// one gets perm less the umask.
func Write(name string, content []byte, perm fs.FileMode) error {
	return write(name, content, perm, (*os.File).Sync)
}

// WriteUnsynced is Write without the wait for the disk. A loss of power may leave the file damaged.
func WriteUnsynced(name string, content []byte, perm fs.FileMode) error {
	return write(name, content, perm, func(*os.File) error { return nil })
}

func write(name string, content []byte, perm fs.FileMode, sync func(*os.File) error) error {
	temporary := filepath.Join(filepath.Dir(name), ".lockguard-"+rand.Text()+".tmp")
	file, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, perm)
	if err == nil {
		if err = errors.Join(fill(file, name, content), sync(file), file.Close()); err == nil {
			err = os.Rename(temporary, name)
		}
		if err != nil {
			_ = os.Remove(temporary) // the first error is the one to tell
		}
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err // the temporary name would only puzzle
	}
	if err != nil {
		return fmt.Errorf("cannot write %s, which is left as it was: %w", name, err)
	}
	return nil
}

func fill(file *os.File, replaces string, content []byte) error {
	if old, err := os.Lstat(replaces); err == nil && old.Mode().IsRegular() {
		if err := file.Chmod(old.Mode().Perm()); err != nil {
			return err
		}
	}
	_, err := file.Write(content)
	return err
}
