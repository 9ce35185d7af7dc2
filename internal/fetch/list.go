package fetch

import (
	"slices"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/registry"
	"github.com/lockguard-dev/lockguard/internal/web/cdn"
)

// Unread returns a doubt for each lockfile whose packages may be missing from a list.
func Unread(lockfiles inventory.Source[*lockfile.Lockfile]) []doubt.Doubt {
	unread := slices.Clone(lockfiles.Unread)
	for _, l := range lockfiles.Items {
		if len(l.Faults) > 0 {
			unread = append(unread, l.Faults[0])
		}
	}
	return unread
}

// A List is what to fetch. It has each tarball once. The zero value is empty.
type List struct {
	wants []*want
	byKey map[wantKey]*want
	// isPinned holds the releases that are wanted by a hash.
	isPinned map[Spec]bool
}

// A want is one tarball.
type want struct {
	Spec
	// entry and names are nil if no lockfile names the release.
	entry     *lockfile.Package
	names     *registry.Names
	needsDate bool
	// isRequired is set if the registry must have the release.
	isRequired bool
}

// A wantKey keeps a page's release apart from an entry's, for which Berry's zip will do.
type wantKey struct {
	Spec
	digest    string
	isForPage bool
}

// hasHash reports whether the tarball's hash is known. Berry's is that of its own zip.
func (w *want) hasHash() bool { return w.entry != nil && len(w.entry.Hashes) > 0 }

// named returns the registry that the project names for the release.
func (w *want) named() registry.Named {
	if w.entry == nil {
		return registry.Named{}
	}
	return w.names.Of(w.entry)
}

// IsEmpty reports whether nothing was added that a registry could have.
func (l *List) IsEmpty() bool { return len(l.wants) == 0 }

// AddEntry adds a lockfile's entry, if a registry has its tarball. names are those of that lockfile. With needsDate, the
// registry is asked when it published the release, even if the tarball is at hand.
func (l *List) AddEntry(entry *lockfile.Package, names *registry.Names, needsDate bool) {
	w := &want{Spec: Spec{entry.Name, entry.Version}, entry: entry, names: names, needsDate: needsDate, isRequired: true}
	if (entry.Origin == lockfile.Registry && w.hasHash()) || needsDate || entry.IsKnownByName() {
		l.add(w)
	}
}

// AddUses adds the releases that some URLs of a project name, for their pins and for "lock --add". The registry need not
// have a library that a CDN lists under a name of its own, an example in a document, or the project's next release.
func (l *List) AddUses(sources *inventory.Inventory, uses []inventory.RemoteUse) {
	for _, use := range uses {
		isExact := use.Fidelity == cdn.Exact
		if release, isOnNpm := use.Release(); isOnNpm && (isExact || len(use.Hashes) > 0) {
			l.addRelease(Spec(release), isExact && !use.IsQuoted && !sources.IsOwnRelease(release))
		}
	}
}

// AddEarlierUses adds the releases that the URLs of a base name, to compare with. The registry need not have them.
func (l *List) AddEarlierUses(uses []inventory.RemoteUse) {
	for _, use := range uses {
		if release, isOnNpm := use.Release(); isOnNpm && (use.Fidelity == cdn.Exact || len(use.Hashes) > 0) {
			l.addRelease(Spec(release), false)
		}
	}
}

// addRelease leaves out a release whose tarball an entry pins.
func (l *List) addRelease(spec Spec, isRequired bool) {
	if !l.isPinned[spec] {
		l.add(&want{Spec: spec, isRequired: isRequired})
	}
}

func (l *List) add(w *want) {
	if l.byKey == nil {
		l.byKey = map[wantKey]*want{}
		l.isPinned = map[Spec]bool{}
	}
	key := wantKey{Spec: w.Spec, isForPage: w.entry == nil}
	if w.hasHash() {
		key.digest = string(w.entry.Hashes[0].Digest)
		l.isPinned[w.Spec] = true
	}
	if first := l.byKey[key]; first != nil {
		first.isRequired = first.isRequired || w.isRequired
		first.needsDate = first.needsDate || w.needsDate
		return
	}
	l.byKey[key] = w
	l.wants = append(l.wants, w)
}
