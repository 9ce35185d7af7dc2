package repo

import (
	"io"
	"io/fs"
	"slices"

	"github.com/go-git/go-git/v5/plumbing/filemode"

	"github.com/lockguard-dev/lockguard/internal/repo/git"
)

// A tree is the files that git holds in the index or in a commit. A nil *tree holds none.
type tree struct {
	git     *git.Repository
	entries map[string]*git.Entry
	folders map[string][]Entry
	// sparse holds the entries that a sparse checkout leaves out, and the folders above them.
	sparse map[string]bool
}

func newTree(r *git.Repository, entries []git.Entry, unfetched map[string]bool) *tree {
	t := &tree{git: r, entries: make(map[string]*git.Entry, len(entries)), folders: map[string][]Entry{".": nil}, sparse: map[string]bool{}}
	for i := range entries {
		e := &entries[i]
		if t.entries[e.Path] != nil { // another side of a conflict
			continue
		}
		t.entries[e.Path] = e
		t.add(e.Path, kindOf(e, unfetched[e.ID]))
		for name := e.Path; e.Sparse && !t.sparse[name]; name, _ = split(name) {
			t.sparse[name] = true
		}
	}
	return t
}

func kindOf(e *git.Entry, unfetched bool) Kind {
	switch {
	case unfetched:
		return Unfetched
	case e.Mode == filemode.Symlink:
		return Link
	case e.Mode == filemode.Submodule:
		return Submodule
	}
	return File
}

func (t *tree) add(name string, kind Kind) {
	dir, base := split(name)
	if !t.hasFolder(dir) {
		t.add(dir, Folder)
	}
	t.folders[dir] = append(t.folders[dir], Entry{base, kind})
}

func (t *tree) hasFolder(dir string) bool {
	_, found := t.folders[dir]
	return found
}

func (t *tree) entry(name string) *git.Entry {
	if t == nil {
		return nil
	}
	return t.entries[name]
}

func (t *tree) isSubmodule(name string) bool {
	e := t.entry(name)
	return e != nil && e.Mode == filemode.Submodule
}

func (t *tree) sparseEntries(dir string) []Entry {
	if t == nil || !t.sparse[dir] {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(t.folders[dir]), func(e Entry) bool { return !t.sparse[join(dir, e.Name)] })
}

func (t *tree) readDir(dir string) ([]Entry, error) {
	sortEntries(t.folders[dir])
	return t.folders[dir], nil
}

func (t *tree) readLink(name string) (string, error) {
	var target []byte
	err := t.read(name, func(content io.Reader, _ int64) (err error) {
		target, err = io.ReadAll(io.LimitReader(content, 1<<16))
		return err
	})
	return string(target), err
}

func (t *tree) read(name string, use func(io.Reader, int64) error) error {
	e := t.entries[name]
	if e == nil {
		return fs.ErrNotExist
	}
	return t.git.ReadBlob(e.ID, use)
}
