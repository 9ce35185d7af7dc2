package inventory

import (
	"errors"
	"path"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/packages/proof"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/repo"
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
	prover, err := inv.prover()
	if err != nil {
		return nil, err
	}
	caches := tarball.NewCaches(inv.env)
	var readings []*reading
	var readers sync.WaitGroup
	slots := make(chan struct{}, runtime.GOMAXPROCS(0))
	for release, same := range byRelease {
		var files []cdn.File
		for _, pin := range same {
			files = append(files, *targets[pin].Remote)
		}
		archives := archivesOf(release, caches, prover)
		r := &reading{release: release}
		readings = append(readings, r)
		slots <- struct{}{}
		readers.Go(func() {
			r.published, r.err = release.Read(archives, files)
			<-slots
		})
	}
	readers.Wait()
	for _, r := range readings {
		for _, pin := range byRelease[r.release] {
			targets[pin] = inv.settle(targets[pin], r)
		}
	}
	return targets, nil
}

// archivesOf puts first what fetch got, as the repository has no say in it.
func archivesOf(release cdn.Release, caches *tarball.Caches, prover *proof.Prover) []tarball.Archive {
	return append([]tarball.Archive{caches.FindRelease(release.Name, release.Version)}, prover.Archives(release.Name, release.Version)...)
}

// ArchiveOf returns the tarball of a release on a CDN, which may not be at hand.
func (inv *Inventory) ArchiveOf(release cdn.Release) (tarball.Archive, error) {
	prover, err := inv.prover()
	if err != nil {
		return tarball.Archive{}, err
	}
	archives := archivesOf(release, tarball.NewCaches(inv.env), prover)
	return archives[max(slices.IndexFunc(archives, tarball.Archive.MayBeAtHand), 0)], nil
}

// A reading is what a release's tarball has for some URLs, or why that is not known.
type reading struct {
	release   cdn.Release
	published map[cdn.File]*cdn.Published
	err       error
}

func (inv *Inventory) settle(t Target, r *reading) Target {
	inconclusive := &doubt.Doubt{
		Why:  "npm's tarball does not confirm it, but this URL may serve other bytes",
		Help: "to have it checked, load a file that the tarball holds from jsDelivr or unpkg, by its exact version and path",
	}
	switch {
	case r.err == nil:
		t.Published = r.published[*t.Remote]
		t.Unchecked = nil
		if t.Published.Fidelity != cdn.Exact {
			t.Unchecked = inconclusive
		}
	case errors.Is(r.err, tarball.ErrNotAtHand):
		t.Unchecked = &doubt.Doubt{Why: "on a CDN, and no tarball is at hand", Help: "to have npm get it: lockguard fetch"}
		served := inv.ownRelease(r.release, *t.Remote)
		t.Files = served.Names
		if len(t.Files) > 0 && served.Fidelity == cdn.Exact {
			t.Unchecked = nil
		}
	default:
		t.Unchecked = &doubt.Doubt{Why: "in " + r.release.String() + ", and " + r.err.Error(), Help: "compare the hash with the one that the package publishes"}
	}
	return t
}

// ownRelease returns the files that stand for a CDN's, if the repository is that very package and version.
func (inv *Inventory) ownRelease(release cdn.Release, f cdn.File) cdn.Served {
	for _, declaration := range inv.ownPackages()[release] {
		dir := path.Dir(declaration.path)
		listing := cdn.Listing{Declaration: declaration.content}
		if _, kind := inv.snapshot.Lookup(path.Join(dir, f.Path)); kind == repo.File { // even if git ignores it
			listing.Names = []string{f.Path}
		} else {
			listing.Names = filesUnder(inv.snapshot, dir)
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

func filesUnder(s *repo.Snapshot, dir string) (names []string) {
	for _, name := range s.OwnFiles() {
		if repo.Within(dir, name) {
			names = append(names, strings.TrimPrefix(name, dir+"/"))
		}
	}
	return names
}

type ownPackage struct {
	path    string
	content []byte
}

// findOwnPackages returns the project's package.json files that can be published.
func (inv *Inventory) findOwnPackages() map[cdn.Release][]ownPackage {
	found := map[cdn.Release][]ownPackage{}
	for _, name := range inv.snapshot.OwnFiles() {
		if !packagejson.Is(name) || !inv.coverage.IsSearched(name) {
			continue
		}
		content := inv.snapshot.Head(name, packagejson.MaxSize)
		if f, unread := packagejson.Parse(content); unread == nil && !f.IsPrivate() {
			release := cdn.Release{Name: f.Name(), Version: f.Version()}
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
