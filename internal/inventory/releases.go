package inventory

import (
	"errors"
	"path"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
	"github.com/lockguard-dev/lockguard/internal/web/cdn"
	"github.com/lockguard-dev/lockguard/internal/web/pages"
)

// A Target is what a pin's URL leads to, in the repository or in a release on npm.
type Target struct {
	pages.Target
	// Published is set if a release's tarball is at hand. Like Files, it is only a guess if Unchecked is set too.
	Published *cdn.Published
}

// Locate returns the target of each pin. It reads each tarball once.
func (inv *Inventory) Locate(pins []*pages.Pin) (map[*pages.Pin]Target, error) {
	targets := make(map[*pages.Pin]Target, len(pins))
	byRelease := map[cdn.Release][]*pages.Pin{}
	for _, pin := range pins {
		t := inv.site.Locate(pin)
		targets[pin] = Target{Target: t}
		if release, isKnown := t.Remote.Release(); isKnown {
			byRelease[release] = append(byRelease[release], pin)
		}
	}
	if len(byRelease) == 0 {
		return targets, nil
	}
	lockfiles, err := inv.lockfiles()
	if err != nil {
		return nil, err
	}
	caches := tarball.NewCaches(inv.env)
	for release, same := range byRelease {
		var files []cdn.File
		for _, pin := range same {
			files = append(files, *targets[pin].Remote)
		}
		published, err := release.Read(archivesOf(release, caches, lockfiles.Items), files)
		for _, pin := range same {
			t := targets[pin]
			inv.settle(&t, release, published[*t.Remote], err)
			targets[pin] = t
		}
	}
	return targets, nil
}

// archivesOf returns what fetch got for a release, and then what the lockfiles pin for it.
func archivesOf(release cdn.Release, caches *tarball.Caches, lockfiles []*lockfile.Lockfile) []tarball.Archive {
	archives := []tarball.Archive{caches.FindRelease(release.Name, release.Version)}
	for _, l := range lockfiles {
		for _, entry := range l.Packages {
			isPatchedZip := entry.ZipHash != nil && entry.Patch != ""
			if entry.Name == release.Name && entry.Version == release.Version && entry.Origin == lockfile.Registry && !isPatchedZip {
				archives = append(archives, caches.Find(entry))
			}
		}
	}
	return archives
}

// settle takes the result of reading a release's tarball.
func (inv *Inventory) settle(t *Target, release cdn.Release, published *cdn.Published, err error) {
	inconclusive := &pages.Reason{
		Why:  "npm's tarball does not confirm it, but this URL may serve other bytes",
		Help: "to have it checked, load a file that the tarball holds from jsDelivr or unpkg, by its exact version and path",
	}
	switch {
	case err == nil:
		t.Published = published
		t.Unchecked = nil
		if published.Fidelity != cdn.Exact {
			t.Unchecked = inconclusive
		}
	case errors.Is(err, tarball.ErrNotAtHand):
		t.Unchecked = &pages.Reason{Why: "on a CDN, and no tarball is at hand", Help: "to have npm get it: lockguard fetch"}
		served := inv.ownRelease(release, *t.Remote)
		t.Files = served.Names
		if len(t.Files) > 0 && served.Fidelity == cdn.Exact {
			t.Unchecked = nil
		}
	default:
		t.Unchecked = &pages.Reason{Why: "in " + release.String() + ", and " + err.Error(), Help: "compare the hash with the one that the package publishes"}
	}
}

// ownRelease returns the files that stand for a CDN's, if the repository is that very package and version.
func (inv *Inventory) ownRelease(release cdn.Release, f cdn.File) cdn.Served {
	for _, declaration := range inv.ownPackages()[release] {
		dir := path.Dir(declaration.path)
		listing := cdn.Listing{Declaration: declaration.content}
		for _, name := range inv.snapshot.OwnFiles() {
			if repo.Within(dir, name) {
				listing.Names = append(listing.Names, strings.TrimPrefix(name, dir+"/"))
			}
		}
		served := f.In(listing)
		var files []string
		for _, name := range served.Names {
			if file, kind := inv.snapshot.Lookup(path.Join(dir, name)); kind == repo.File {
				files = append(files, file)
			}
		}
		if len(files) > 0 {
			return cdn.Served{Names: files, Fidelity: served.Fidelity}
		}
	}
	return cdn.Served{}
}

type ownPackage struct {
	path    string
	content []byte
}

// findOwnPackages returns the project's package.json files that can be published.
func (inv *Inventory) findOwnPackages() map[cdn.Release][]ownPackage {
	found := map[cdn.Release][]ownPackage{}
	for _, name := range inv.snapshot.OwnFiles() {
		if !facts.IsPackage(name) || !inv.coverage.IsSearched(name) {
			continue
		}
		content := inv.snapshot.Head(name, tarball.MaxDeclarationSize)
		src, _ := text.Decode(content)
		if doc, err := jsontree.Parse(src); err == nil && !doc.Root.Get("private").Is(jsontree.True) {
			release := cdn.Release{Name: doc.Root.GetString("name"), Version: doc.Root.GetString("version")}
			found[release] = append(found[release], ownPackage{name, content})
		}
	}
	return found
}

// A RemoteUse is a URL on another site, with a pin or without.
type RemoteUse struct {
	*pages.Pin
	cdn.File
}

// RemoteUses returns those of WebPins and of UnpinnedTags. It reads no tarball.
func (inv *Inventory) RemoteUses() (uses []RemoteUse, err error) {
	pins, err := inv.WebPins()
	if err != nil {
		return nil, err
	}
	tags, err := inv.UnpinnedTags()
	for _, pin := range append(pins, tags...) {
		if file := inv.site.Locate(pin).Remote; file != nil {
			uses = append(uses, RemoteUse{pin, *file})
		}
	}
	return uses, err
}

// IsOwnRelease reports whether the repository is a release's source.
func (inv *Inventory) IsOwnRelease(release cdn.Release) bool {
	return len(inv.ownPackages()[release]) > 0
}
