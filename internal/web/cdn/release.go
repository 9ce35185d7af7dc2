package cdn

import (
	"bytes"
	"errors"
	"io"
	"path"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/sri"
)

// A Release is one version of an npm package.
type Release struct{ Name, Version string }

func (r Release) String() string { return r.Name + "@" + r.Version }

// Release returns the release whose tarball may hold a file, if there is one. f may be nil.
func (f *File) Release() (Release, bool) {
	if f == nil || f.Fidelity == Unrelated {
		return Release{}, false
	}
	return Release{f.Library, f.Version}, true
}

// Published is what a release's tarball has for a URL.
type Published struct {
	Release Release
	Served
	// Sums has the hashes of each of Names, in every algorithm.
	Sums sri.Integrity
}

// String names the first of the files.
func (p *Published) String() string { return path.Join(p.Release.String(), p.Names[0]) }

// SumLike returns the hash of the first of the files, in the algorithm of another hash.
func (p *Published) SumLike(other sri.Hash) sri.Hash {
	return p.Sums[slices.IndexFunc(p.Sums, func(h sri.Hash) bool { return h.Algorithm == other.Algorithm })]
}

// Read looks up some files in the first of the archives that is at hand and is this release. Its errors are those
// of [tarball.Reader.Walk].
func (r Release) Read(archives []tarball.Archive, files []File) (map[File]*Published, error) {
	for _, archive := range archives {
		if published, err := r.read(archive, files); !errors.Is(err, tarball.ErrNotAtHand) {
			return published, err
		}
	}
	return nil, tarball.ErrNotAtHand
}

func (r Release) read(archive tarball.Archive, files []File) (map[File]*Published, error) {
	wanted := map[string]bool{}
	for _, f := range files {
		wanted[path.Base(f.Path)] = true
	}
	listing, sums, err := list(archive, wanted)
	if err != nil {
		return nil, err
	}
	if !tarball.Declare(listing.Declaration).Is(&lockfile.Package{Name: r.Name, Version: r.Version}) {
		return nil, tarball.ErrNotAtHand
	}
	hashed := len(wanted)
	published := map[File]*Published{}
	for _, f := range files {
		if published[f] == nil {
			published[f] = &Published{Release: r, Served: f.In(listing)}
		}
		for _, name := range published[f].Names {
			wanted[path.Base(name)] = true
		}
	}
	// Which file is the default shows only once package.json is read.
	if len(wanted) > hashed {
		if _, sums, err = list(archive, wanted); err != nil {
			return nil, err
		}
	}
	for _, p := range published {
		for _, name := range p.Names {
			p.Sums = append(p.Sums, sums[name]...)
		}
		if len(p.Sums) == 0 { // as for a link
			p.Fidelity = Loose
		}
	}
	return published, nil
}

// list also hashes the files that have one of some base names.
func list(archive tarball.Archive, wanted map[string]bool) (listing Listing, sums map[string]sri.Integrity, err error) {
	sums = map[string]sri.Integrity{}
	err = new(tarball.Reader).Walk(archive, func(e tarball.Entry, content io.Reader) (err error) {
		listing.Names = append(listing.Names, e.Name)
		delete(sums, e.Name)
		if e.Link != "" {
			return nil
		}
		if e.Name == packagejson.Name {
			if listing.Declaration, err = io.ReadAll(io.LimitReader(content, packagejson.MaxSize)); err != nil {
				return err
			}
			content = io.MultiReader(bytes.NewReader(listing.Declaration), content)
		}
		if wanted[path.Base(e.Name)] {
			sums[e.Name], err = sri.Compute(content, sri.SHA256, sri.SHA384, sri.SHA512)
		}
		return err
	})
	return listing, sums, err
}
