package proof

import (
	"github.com/lockguard-dev/lockguard/internal/packages/installed"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/powers"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
)

// A Profiled is what a package can do, or the error of [powers.Read].
type Profiled struct {
	Profile *powers.Profile
	Err     error
}

// Profiles reads the tarballs of some entries in parallel, each once. The entries may be of any lockfile.
func (p *Prover) Profiles(entries []*lockfile.Package) map[*lockfile.Package]Profiled {
	var archives []tarball.Archive
	keys := map[*lockfile.Package]string{}
	indexes := map[string]int{}
	for _, entry := range entries {
		a := p.archiveToReview(entry)
		keys[entry] = a.Key()
		if _, known := indexes[a.Key()]; !known && a.MayBeAtHand() {
			indexes[a.Key()] = len(archives)
			archives = append(archives, a)
		}
	}
	results := make([]Profiled, len(archives))
	p.inParallel(archives, func(i int, worker *installed.Comparer) {
		results[i].Profile, results[i].Err = powers.Read(&worker.Reader, archives[i])
	})
	profiles := map[*lockfile.Package]Profiled{}
	for _, entry := range entries {
		profiles[entry] = Profiled{Err: tarball.ErrNotAtHand}
		if i, found := indexes[keys[entry]]; found {
			profiles[entry] = results[i]
		}
	}
	return profiles
}

// MayHaveTarball reports whether a cache has a file to try for an entry. It opens no archive.
func (p *Prover) MayHaveTarball(entry *lockfile.Package) bool {
	return p.archiveToReview(entry).MayBeAtHand()
}

// archiveToReview falls back on the registry's tarball where Berry's zip is absent. That proves nothing about
// the entry's hash, but Berry makes its zip of that tarball.
func (p *Prover) archiveToReview(entry *lockfile.Package) tarball.Archive {
	a := p.archive(entry)
	if !a.MayBeAtHand() && entry.IsKnownByName() {
		return p.caches.FindRelease(entry.Name, entry.Version)
	}
	return a
}
