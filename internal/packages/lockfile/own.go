package lockfile

import (
	"bytes"
	"encoding/hex"
	"path"
	"slices"
	"strings"
)

// A Tarball is a file of the project that an entry is installed from.
type Tarball struct {
	// Path is as the entry spells it.
	Path string
	// HashPrefix is the start of the file's SHA-512 in hexadecimal, where Berry records that.
	HashPrefix string

	// The rest is what a snapshot has there, which Parse leaves zero.

	// File is the path from the snapshot's root.
	File string
	// Hashes are the file's, SHA-512 first. There are none if Unread says why it could not be read.
	Hashes []Hash
	Unread string
	// Read returns the file's content. It is safe for concurrent use.
	Read func() ([]byte, error)
}

// HasOtherTarball reports whether the file that an entry is installed from lacks the entry's hash.
func (p *Package) HasOtherTarball() bool {
	t := p.Tarball
	switch {
	case t == nil || len(t.Hashes) == 0:
		return false
	case len(p.Hashes) == 0:
		return !strings.HasPrefix(hex.EncodeToString(t.Hashes[0].Digest), t.HashPrefix)
	}
	return !slices.ContainsFunc(t.Hashes, func(h Hash) bool { return bytes.Equal(h.Digest, p.Hashes[0].Digest) })
}

// tarballAt returns the Tarball that a local source names, or nil if that is a folder.
func tarballAt(source string) *Tarball {
	name := strings.TrimPrefix(withoutFragment(source), "file:")
	isOtherProtocol := !strings.HasPrefix(source, "file:") && strings.Contains(name, ":")
	if isOtherProtocol || !isTarballName(strings.ToLower(name)) {
		return nil
	}
	return &Tarball{Path: path.Clean(strings.ReplaceAll(name, `\`, "/"))}
}

// setBerryPaths reads the parameters of a reference that has a path in it. The first that names a workspace counts.
func (p *Package) setBerryPaths(parameters string) {
	for parameter := range strings.SplitSeq(parameters, "&") {
		key, value, _ := strings.Cut(parameter, "=")
		_, locator := splitID(unescape(value))
		folder, isWorkspace := strings.CutPrefix(locator, "workspace:")
		switch {
		case key == "locator" && isWorkspace && p.PathsFrom == "":
			p.PathsFrom = folder
		case key == "hash" && p.Tarball != nil:
			p.Tarball.HashPrefix = value
		}
	}
}
