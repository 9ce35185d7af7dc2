package repo

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
)

// A disk is a folder of the file system. In a working tree, the index fills in what git leaves out
// on purpose: submodules that are not checked out, and files outside a sparse checkout.
type disk struct {
	root  string
	index *tree // nil for a plain folder
	// opened returns the root, from which files are quicker to open. The garbage collector closes it.
	opened func() (*os.File, error)
}

func newDisk(root string, index *tree) *disk {
	return &disk{root, index, sync.OnceValues(func() (*os.File, error) { return os.Open(root) })}
}

func (d *disk) path(name string) string {
	return d.root + string(filepath.Separator) + filepath.FromSlash(name)
}

func (d *disk) readDir(dir string) ([]Entry, error) {
	found, err := os.ReadDir(d.path(dir))
	if d.isGone(dir, err) {
		return nil, ErrGone
	}
	if err != nil && !d.isLeftOut(dir, err) {
		return nil, err
	}
	entries := make([]Entry, len(found))
	for i, e := range found {
		entries[i] = Entry{e.Name(), d.kind(dir, e)}
	}
	onDisk := entries
	for _, e := range d.index.sparseEntries(dir) {
		if !slices.ContainsFunc(onDisk, func(own Entry) bool { return own.Name == e.Name }) {
			entries = append(entries, e)
		}
	}
	if len(entries) > len(onDisk) {
		sortEntries(entries)
	}
	return entries, nil
}

func sortEntries(entries []Entry) {
	slices.SortFunc(entries, func(a, b Entry) int { return strings.Compare(a.Name, b.Name) })
}

func (d *disk) kind(dir string, e fs.DirEntry) Kind {
	switch mode := e.Type(); {
	case e.Name() == ".git":
		return Outside
	case mode.IsRegular():
		return File
	case mode&(fs.ModeSymlink|fs.ModeIrregular) != 0: // a Windows junction is irregular
		if _, err := os.Readlink(d.path(join(dir, e.Name()))); err != nil && mode&fs.ModeIrregular != 0 {
			return Special
		}
		return Link
	case !mode.IsDir():
		return Special
	}
	if name := join(dir, e.Name()); d.index.isSubmodule(name) {
		if inside, err := os.ReadDir(d.path(name)); err == nil && len(inside) == 0 {
			return Submodule
		}
	}
	return Folder
}

func (d *disk) isLeftOut(name string, err error) bool {
	return errors.Is(err, fs.ErrNotExist) && d.index != nil && d.index.sparse[name]
}

// ErrGone is the cause when something that git does not track was removed after it was listed, as the
// temporary files of editors are. A search of all files may pass over such a file.
var ErrGone = errors.New("it was removed while lockguard ran: run the command again")

func (d *disk) isGone(name string, err error) bool {
	if name == "." || !errors.Is(err, fs.ErrNotExist) {
		return false
	}
	return d.index == nil || (d.index.entry(name) == nil && !d.index.hasFolder(name))
}

func (d *disk) readLink(name string) (string, error) {
	target, err := os.Readlink(d.path(name))
	if d.isLeftOut(name, err) {
		return d.index.readLink(name)
	}
	return target, err
}

func (d *disk) read(name string, use func(io.Reader, int64) error) error {
	err := d.readFile(name, use)
	if d.isLeftOut(name, err) {
		return d.index.read(name, use)
	}
	if d.isGone(name, err) {
		return ErrGone
	}
	return err
}
