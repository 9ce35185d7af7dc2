// Package ospath works on paths of the operating system, as opposed to those in a snapshot.
package ospath

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// From returns the path that name means in the folder dir.
func From(dir, name string) string {
	drive := filepath.VolumeName(name)
	rest := name[len(drive):]
	switch {
	case filepath.IsAbs(name):
		return filepath.Clean(name)
	case drive != "" && !strings.EqualFold(drive, filepath.VolumeName(dir)): // Windows has a current folder for each drive
		if abs, err := filepath.Abs(name); err == nil {
			return abs
		}
		return name
	case rest != "" && os.IsPathSeparator(rest[0]): // on Windows, from the root of dir's drive
		return filepath.Clean(filepath.VolumeName(dir) + rest)
	default:
		return filepath.Join(dir, rest)
	}
}

// Real returns a path with its symbolic links resolved, or as it is if it leads nowhere.
func Real(name string) string {
	if resolved, err := filepath.EvalSymlinks(name); err == nil {
		return resolved
	}
	return name
}

// RealDir returns the absolute path of a folder, with symbolic links resolved. "" is the current one.
func RealDir(dir string) (string, error) {
	resolved, err := filepath.Abs(dir)
	if err == nil {
		resolved, err = filepath.EvalSymlinks(resolved)
	}
	if err != nil {
		return "", fmt.Errorf("cannot read the folder %s: %w", dir, Cause(err))
	}
	if info, err := os.Stat(resolved); err != nil || !info.IsDir() {
		return "", fmt.Errorf("%s is not a folder", dir)
	}
	return resolved, nil
}

// Cause returns an error without the system call and the path, for a message that names the file itself.
func Cause(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}

// ReadOptional returns the content of a regular file. For anything else it returns nothing, and so never
// waits on a pipe.
func ReadOptional(name string) ([]byte, error) {
	if info, err := os.Stat(name); err != nil || !info.Mode().IsRegular() {
		return nil, nil //nolint:nilerr // such as /dev/null, a broken link, or a folder that cannot be entered
	}
	return os.ReadFile(name)
}
