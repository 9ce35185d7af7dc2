package lockgraph

import (
	"encoding/hex"
	"hash"
	"io"
	"path"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
)

// readTarballs gives each entry that is installed from a file what the snapshot has there.
func (g *Graph) readTarballs(s *repo.Snapshot) {
	known := map[string]lockfile.Tarball{}
	for _, entry := range g.Lockfile.Packages {
		t := entry.Tarball
		if t == nil {
			continue
		}
		name := path.Join(g.Lockfile.Dir(), g.homeOf(entry), t.Path)
		if path.IsAbs(t.Path) {
			name = t.Path
		}
		read, isKnown := known[name]
		if !isKnown {
			read = readTarball(s, name)
			known[name] = read
		}
		read.Path, read.HashPrefix = t.Path, t.HashPrefix
		*t = read
	}
}

// homeOf returns the folder that the path of an entry's tarball starts from. Bun keeps the path as a workspace spells it.
func (g *Graph) homeOf(entry *lockfile.Package) string {
	if g.Lockfile.Manager == lockfile.Bun {
		for _, p := range g.Projects {
			spellsIt := func(e lockfile.Edge) bool { return e.To == entry && e.NamesTarball(entry.Tarball.Path) }
			if slices.ContainsFunc(p.Edges, spellsIt) {
				return p.Dir
			}
		}
	}
	return entry.PathsFrom
}

const isMissing = "is missing"

// locate returns the file that a path leads to, or else why there is none. That completes "the file …".
func locate(s *repo.Snapshot, name string) (file, why string) {
	kind := repo.Outside
	if !path.IsAbs(name) && !repo.Within("..", name) {
		file, kind = s.Find(name)
	}
	switch kind {
	case repo.File:
		return file, ""
	case repo.Missing, repo.Folder:
		return "", isMissing
	}
	return "", "is " + kind.OutOfReach()
}

func readTarball(s *repo.Snapshot, name string) lockfile.Tarball {
	t := lockfile.Tarball{File: name}
	file, why := locate(s, name)
	if why != "" {
		t.Unread = why
		return t
	}
	if pointer := facts.LFSPointer(s.Head(file, facts.MaxPointerSize+1)); pointer != nil {
		t.SHA256, t.Unread = hex.EncodeToString(pointer.Digest), "is a pointer of Git LFS"
		return t
	}
	algorithms := []string{"sha512", "sha384", "sha256", "sha1"}
	var sums []hash.Hash
	var writers []io.Writer
	for _, algorithm := range algorithms {
		sums = append(sums, tarball.NewHash(algorithm))
		writers = append(writers, sums[len(sums)-1])
	}
	s.Fail(s.Read(file, func(content io.Reader, size int64) error {
		t.Size = size
		_, err := io.Copy(io.MultiWriter(writers...), content)
		return err
	}))
	for i, algorithm := range algorithms {
		t.Hashes = append(t.Hashes, lockfile.Hash{Algorithm: algorithm, Digest: sums[i].Sum(nil)})
	}
	t.SHA256 = hex.EncodeToString(t.Hashes[slices.Index(algorithms, "sha256")].Digest)
	if t.Size > repo.MaxSize {
		t.Unread = "is past the limit of 64 MiB"
	}
	t.Read = func() ([]byte, error) { return s.ReadFile(file) }
	return t
}
