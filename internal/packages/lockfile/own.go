package lockfile

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/packages/patch"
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
	Size int64
	// Hashes are the file's, SHA-512 first. There are none if the file is not here.
	Hashes []Hash
	// SHA256 is in hexadecimal. It is also known of a file that Git LFS stands in for.
	SHA256 string
	// Unread says why Read cannot be called, or is empty. It completes "the file …".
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

// CanRead reports whether the snapshot has the tarball. t may be nil.
func (t *Tarball) CanRead() bool { return t != nil && t.Read != nil && t.Unread == "" }

// OwnPin stands for what the project's files add to an entry's hashes: its patches, and a tarball that those hashes
// do not pin. It is empty if they add nothing.
func (p *Package) OwnPin() string {
	return strings.TrimSpace(p.TarballPin() + " " + patch.Effects(p.Patches))
}

// TarballPin is the part of [Package.OwnPin] that stands for the tarball.
func (p *Package) TarballPin() string {
	t := p.Tarball
	if t == nil {
		return ""
	}
	isHashed := len(p.Hashes) > 0 || (p.ZipHash != nil && t.HashPrefix != "")
	if isHashed && !p.HasOtherTarball() {
		return ""
	}
	return t.SHA256
}

// Release returns the entry whose archive has none of the project's patches: Unpatched, or else p.
func (p *Package) Release() *Package { return cmp.Or(p.Unpatched, p) }

// NamesTarball reports whether a request is for the tarball at a path, which is clean.
func (r Request) NamesTarball(name string) bool {
	t := tarballAt(r.Spec)
	return t != nil && t.Path == name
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
		_, locator := SplitID(unescape(value))
		folder, isWorkspace := strings.CutPrefix(locator, "workspace:")
		switch {
		case key == "locator" && isWorkspace && p.PathsFrom == "":
			p.PathsFrom = folder
		case key == "hash" && p.Tarball != nil:
			p.Tarball.HashPrefix = value
		}
	}
}
