package repo

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/lockguard-dev/lockguard/internal/git"
)

// RealDir returns the absolute path of a folder, with symbolic links resolved. "" is the current one.
func RealDir(dir string) (string, error) {
	resolved, err := filepath.Abs(dir)
	if err == nil {
		resolved, err = filepath.EvalSymlinks(resolved)
	}
	if err != nil {
		return "", readError("the folder "+dir, err)
	}
	if info, err := os.Stat(resolved); err != nil || !info.IsDir() {
		return "", fmt.Errorf("%s is not a folder", dir)
	}
	return resolved, nil
}

// Plain returns the snapshot of a folder that RealDir returned, whatever git has to say of it.
func Plain(dir string) *Snapshot {
	return &Snapshot{Root: dir, source: &disk{root: dir}, onDisk: true, folders: map[string]*folder{}}
}

// WorkingTree returns the files on disk.
func WorkingTree(r *git.Repository) (*Snapshot, error) {
	if r.WorkTree == "" {
		return nil, errors.New("this repository has no working tree: name a commit with --rev")
	}
	entries, err := r.Index()
	if err != nil {
		return nil, err
	}
	tracked := newTree(r, entries)
	s := &Snapshot{Root: r.WorkTree, Git: r, source: &disk{r.WorkTree, tracked}, tracked: tracked, onDisk: true}
	return s, s.init()
}

func (s *Snapshot) init() error {
	s.folders = map[string]*folder{}
	return s.rules.init(s.Git)
}
