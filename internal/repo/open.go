package repo

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/repo/git"
)

// Plain returns the snapshot of a folder that ospath.RealDir returned, whatever git has to say of it.
func Plain(dir string) *Snapshot {
	return &Snapshot{Root: dir, source: newDisk(dir, nil), onDisk: true, folders: map[string]*folder{}}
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
	s, err := fromEntries(r, entries)
	if err == nil {
		s.source = newDisk(r.WorkTree, s.tracked)
		s.onDisk = true
	}
	return s, err
}

// Index returns the files as they would be committed.
func Index(r *git.Repository) (*Snapshot, error) {
	if r.WorkTree == "" {
		return nil, errors.New("this repository has no index: name a commit with --rev")
	}
	entries, err := r.Index()
	if err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(entries, func(e git.Entry) bool { return e.Unmerged }); i >= 0 {
		return nil, fmt.Errorf("%s has a merge conflict, so nothing can be committed yet: resolve it, and git add it", entries[i].Path)
	}
	return fromEntries(r, slices.DeleteFunc(entries, func(e git.Entry) bool { return e.IntentToAdd }))
}

// Commit returns the files of the commit that a revision names.
func Commit(r *git.Repository, rev string) (*Snapshot, error) {
	id, err := r.Resolve(rev)
	if err != nil {
		return nil, err
	}
	entries, err := r.Tree(id)
	if err != nil {
		return nil, err
	}
	s, err := fromEntries(r, entries)
	if err == nil {
		s.Commit = id
	}
	return s, err
}

func fromEntries(r *git.Repository, entries []git.Entry) (*Snapshot, error) {
	unfetched, err := r.Unfetched(entries)
	if err != nil {
		return nil, err
	}
	t := newTree(r, entries, unfetched)
	s := &Snapshot{Root: cmp.Or(r.WorkTree, r.Dir), Git: r, source: t, tracked: t, folders: map[string]*folder{}}
	return s, s.rules.init(r)
}
