// Package atomicfile replaces files so that a reader, or a crash, sees the old content or the new and
// nothing in between.
package atomicfile

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/system/ospath"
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

const (
	temporaryPrefix = ".lockguard-"
	temporarySuffix = ".tmp"
)

// IsTemporary reports whether a file's name is that of a write in progress, or of one that was killed.
func IsTemporary(base string) bool {
	return strings.HasPrefix(base, temporaryPrefix) && strings.HasSuffix(base, temporarySuffix)
}

func write(name string, content []byte, perm fs.FileMode, sync func(*os.File) error) error {
	temporary := filepath.Join(filepath.Dir(name), temporaryPrefix+rand.Text()+temporarySuffix)
	file, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, perm)
	if err == nil {
		if err = errors.Join(fill(file, name, content), sync(file), file.Close()); err == nil {
			err = os.Rename(temporary, name)
		}
		if err != nil {
			_ = os.Remove(temporary) // the first error is the one to tell
		}
	}
	if err != nil {
		return fmt.Errorf("cannot write %s, which is left as it was: %w", name, ospath.Cause(err)) // the temporary name would only puzzle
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

// An Edit is new content for a file, made from what was read of it earlier.
type Edit struct {
	Path string
	// Before is empty if there was no file.
	Before, After []byte
}

// ErrChanged is the error for a file that has changed since it was read.
var ErrChanged = errors.New("the file on disk is not the one that was read")

// Check returns ErrChanged if to apply the edit would undo another change.
func (e Edit) Check() error {
	now, err := os.ReadFile(e.Path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if !bytes.Equal(now, e.Before) && !bytes.Equal(now, e.After) {
		return ErrChanged
	}
	return nil
}

// Apply checks the edit, and writes it.
func (e Edit) Apply() error {
	if err := e.Check(); err != nil {
		return err
	}
	return Write(e.Path, e.After, 0o666)
}
