package proof

import (
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/packages/installed"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/repo"
)

// isBundled reports whether a package's own tarball answers for one that is installed in it. If that tarball
// is not at hand, it reports whether it may.
func (x *index) isBundled(guest *installed.Package, host *Package, declared tarball.Declaration) bool {
	if host.IsCompared() {
		return host.bundled[strings.TrimPrefix(guest.Dir, host.Dir+"/")]
	}
	if entry := x.byPath[guest.Dir]; entry != nil {
		return entry.Origin == lockfile.Bundled
	}
	return declared.Bundles && x.lockfile.Manager != lockfile.Berry
}

// allowOverlay allows for Yarn 1, which copies the registry's release over a bundled package where it needs
// that folder. A file there differs only if it is in neither tarball.
func (p *Prover) allowOverlay(x *index, host *Package, guest *installed.Package) {
	isGuests := func(d Difference) bool {
		return repo.Within(guest.Dir, d.Path) && !repo.Within(guest.Dir+"/node_modules", d.Path)
	}
	entries, _ := x.entriesFor(guest)
	if len(entries) == 0 || !slices.ContainsFunc(host.Differences, isGuests) {
		return
	}
	comparer := &installed.Comparer{Snapshot: p.snapshot}
	result, err := comparer.Compare(guest, p.archive(entries[0]))
	if err == nil {
		host.Differences = slices.DeleteFunc(host.Differences, func(d Difference) bool {
			return isGuests(d) && result.Changes[strings.TrimPrefix(d.Path, guest.Dir+"/")] == ""
		})
		return
	}
	p.failUnlessUnproved(err)
	for i, d := range host.Differences {
		if isGuests(d) {
			host.Differences[i].Excuse = "Yarn may have put " + entries[0].ID() + " there, whose tarball could not be read"
		}
	}
}
