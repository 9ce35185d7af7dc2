// Package repo presents the files to audit as one read-only tree, wherever they come from.
//
// Paths are clean, slash-separated and relative to the root, which is ".". Names are compared
// exactly on every system, and nothing outside the root is ever read.
package repo

import (
	"fmt"
	"io"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/repo/git"
	"github.com/lockguard-dev/lockguard/internal/system/ospath"
)

// A Kind says what is at a path.
type Kind byte

// What a path can lead to.
const (
	Missing Kind = iota
	File
	Folder
	Link // a symbolic link, which only ReadDir reports

	// The rest are out of reach.
	Special   // a pipe, socket or device
	Outside   // beyond the root, or in a git directory
	Submodule // in a submodule whose files are not here
	Ignored   // ignored by git, in a snapshot that holds only what git tracks
	Unfetched // left on the server by a partial clone
)

// OutOfReach says why nothing can be known of such a path. It returns "" for the other kinds.
func (k Kind) OutOfReach() string {
	switch k {
	case Special:
		return "not a regular file"
	case Outside:
		return "outside the repository"
	case Submodule:
		return "in a submodule whose files are not here"
	case Ignored:
		return "ignored by git, and so not in this snapshot"
	case Unfetched:
		return "not fetched in this partial clone"
	default:
		return ""
	}
}

// An Entry is a name in a folder.
type Entry struct {
	Name string
	Kind Kind
}

// A source holds the files of a snapshot. It is only given paths with no symbolic link in them.
type source interface {
	readDir(dir string) ([]Entry, error)
	readLink(name string) (string, error)
	// read is safe for concurrent use.
	read(name string, use func(content io.Reader, size int64) error) error
}

// A Snapshot is a tree of files. Only Read and ContentID are safe for concurrent use.
//
// Lookups take what they cannot read for absent, so that a walk needs no error at each step. Close
// returns the first such failure, and no result may be trusted before it has.
type Snapshot struct {
	// Root is the absolute path of the tree, or of the repository if that is bare.
	Root string
	// Git is nil for a plain folder.
	Git *git.Repository
	// Commit is the id of the commit that the files are from, if they are.
	Commit string

	source          source
	tracked         *tree // nil for a plain folder
	onDisk          bool
	folders         map[string]*folder // by every path that was asked for
	files, ownFiles []string
	rules           gitRules
	err             error
}

type folder struct {
	path    string // with links resolved
	kind    Kind
	entries []Entry // sorted
}

// Fail records that a read, or work on what was read, could not be done. Close returns the first failure.
func (s *Snapshot) Fail(err error) {
	if s.err == nil {
		s.err = err
	}
}

// HasFailed reports whether Close will return an error, so that further work is in vain.
func (s *Snapshot) HasFailed() bool { return s.err != nil }

// Close releases what reading needed, and returns the first failure.
func (s *Snapshot) Close() error {
	if s.Git != nil {
		s.Git.Close()
	}
	return s.err
}

func (s *Snapshot) failToRead(name string, err error) {
	if err != nil {
		s.Fail(readError(name, err))
	}
}

func readError(name string, err error) error {
	return fmt.Errorf("cannot read %s: %w", name, ospath.Cause(err))
}

// Lookup follows symbolic links as Node does, and returns the path that name leads to, and what is
// there. For a path in a submodule that is out of reach, it returns the submodule's.
func (s *Snapshot) Lookup(name string) (string, Kind) { return s.lookup(name, new(maxLinks)) }

// Find is Lookup for a file that ought to exist: it also tells Ignored from Missing.
func (s *Snapshot) Find(name string) (string, Kind) {
	found, kind := s.Lookup(name)
	if kind == Missing && !s.onDisk && s.IsIgnored(found) {
		kind = Ignored
	}
	return found, kind
}

// The limits of one lookup, which are those of Linux.
const (
	maxLinks = 40
	maxPath  = 4096
)

func (s *Snapshot) lookup(name string, links *int) (string, Kind) {
	if name == "." {
		return name, Folder
	}
	if len(name) > maxPath {
		return name, Missing
	}
	dir, base := split(name)
	parent := s.folder(dir, links)
	if parent.path != dir {
		name = path.Join(parent.path, base)
	}
	switch parent.kind {
	case Folder:
	case File, Special:
		return name, Missing
	case Submodule:
		return parent.path, Submodule
	default:
		return name, parent.kind
	}
	i, found := findEntry(parent.entries, base)
	switch {
	case !found:
		return name, Missing
	case parent.entries[i].Kind != Link:
		return name, parent.entries[i].Kind
	case *links == 0: // a loop
		return name, Missing
	}
	*links--
	target, err := s.source.readLink(name)
	s.failToRead(name, err)
	if target, inside := s.Rel(filepath.Join(s.Root, parent.path), target); inside {
		return s.lookup(target, links)
	}
	return name, Outside
}

func split(name string) (dir, base string) {
	if i := strings.LastIndexByte(name, '/'); i >= 0 {
		return name[:i], name[i+1:]
	}
	return ".", name
}

// Rel converts a path of the system, which is relative to the absolute folder dir, and reports
// whether it lies under the root.
func (s *Snapshot) Rel(dir, name string) (string, bool) {
	rel, err := filepath.Rel(s.Root, ospath.From(dir, name))
	rel = filepath.ToSlash(rel)
	return rel, err == nil && rel != ".." && !strings.HasPrefix(rel, "../")
}

func (s *Snapshot) folder(dir string, links *int) *folder {
	if f := s.folders[dir]; f != nil {
		return f
	}
	f := &folder{}
	f.path, f.kind = s.lookup(dir, links)
	switch {
	case f.kind != Folder:
		return f
	case f.path != dir:
		f = s.folder(f.path, links)
	default:
		var err error
		f.entries, err = s.source.readDir(dir)
		s.failToRead(dir, err)
	}
	s.folders[dir] = f
	return f
}

// ReadDir returns the entries of a folder that Lookup returned, sorted by name. It includes those
// that git ignores. The caller must not change the result.
func (s *Snapshot) ReadDir(dir string) []Entry { return s.folder(dir, new(int)).entries }

// ReadLink returns the text of a path from Files, and reports whether that is a symbolic link at all.
func (s *Snapshot) ReadLink(name string) (target string, isLink bool, err error) {
	dir, base := split(name)
	entries := s.ReadDir(dir)
	if i, found := findEntry(entries, base); !found || entries[i].Kind != Link {
		return "", false, nil
	}
	if target, err = s.source.readLink(name); err != nil {
		return "", true, readError(name, err)
	}
	return filepath.ToSlash(target), true, nil
}

func findEntry(entries []Entry, name string) (index int, found bool) {
	return slices.BinarySearchFunc(entries, name, func(e Entry, name string) int { return strings.Compare(e.Name, name) })
}

// Read calls use with the content of a file that Lookup returned.
func (s *Snapshot) Read(name string, use func(content io.Reader, size int64) error) error {
	if err := s.source.read(name, use); err != nil {
		return readError(name, err)
	}
	return nil
}

func join(dir, base string) string {
	if dir == "." {
		return base
	}
	return dir + "/" + base
}
