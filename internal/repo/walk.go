package repo

import (
	"path"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/system/atomicfile"
)

// Files returns the paths of the files and symbolic links that belong to the project, sorted. In a
// working tree those are the tracked ones and the others that git does not ignore, without those of
// repositories inside it. The caller must not change the result.
func (s *Snapshot) Files() []string {
	if s.files == nil {
		s.files = s.list("")
	}
	return s.files
}

// OwnFiles is Files without what lies under a node_modules, which it does not enter.
func (s *Snapshot) OwnFiles() []string {
	if s.ownFiles == nil {
		s.ownFiles = s.list("node_modules")
	}
	return s.ownFiles
}

// list leaves out the folders that are named skip.
func (s *Snapshot) list(skip string) []string {
	files := []string{}
	s.Walk(".", func(name string, kind Kind) bool {
		if kind == Folder {
			return path.Base(name) != skip && s.belongs(name, kind)
		}
		if s.belongs(name, kind) {
			files = append(files, name)
		}
		return false
	})
	slices.Sort(files)
	return files
}

func (s *Snapshot) belongs(name string, kind Kind) bool {
	switch {
	case kind == Special: // so that a pipe in the place of a tracked file is reported
		return s.tracked.entry(name) != nil
	case kind != File && kind != Link && kind != Folder && kind != Unfetched:
		return false
	case kind == File && atomicfile.IsTemporary(path.Base(name)):
		return s.tracked.entry(name) != nil
	case s.tracked == nil, kind == Folder && s.tracked.hasFolder(name), kind != Folder && s.tracked.entry(name) != nil:
		return true
	case s.ignores(name, kind == Folder):
		return false
	}
	return kind != Folder || !slices.Contains(s.ReadDir(name), Entry{".git", Outside})
}

// Walk calls visit for all that is under dir, and enters a folder if visit returns true. It follows
// no symbolic link.
func (s *Snapshot) Walk(dir string, visit func(name string, kind Kind) bool) {
	for _, e := range s.ReadDir(dir) {
		if name := join(dir, e.Name); visit(name, e.Kind) && e.Kind == Folder {
			s.Walk(name, visit)
		}
	}
}

// ReadAhead lists the folders under dir until stop is closed, so that later lookups need not. How far
// it gets changes no result: what it cannot read is only an error once it is asked for.
func (s *Snapshot) ReadAhead(dir string, stop <-chan struct{}) {
	if s.err != nil {
		return
	}
	if found, kind := s.Lookup(dir); kind == Folder {
		s.Walk(found, func(string, Kind) bool {
			select {
			case <-stop:
				return false
			default:
				return true
			}
		})
	}
	if s.err != nil {
		s.err = nil
		clear(s.folders)
	}
}
