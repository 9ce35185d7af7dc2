package proof

import (
	"github.com/lockguard-dev/lockguard/internal/packages/installed"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/powers"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
)

// A Profiled is what a package can do, or the error of [powers.Read].
type Profiled struct {
	*powers.Profile
	Err error
}

// Profiles reads the tarballs of some entries in parallel, each once. The entries may be of any lockfile.
func (p *Prover) Profiles(entries []*lockfile.Package) map[*lockfile.Package]Profiled {
	var archives []tarball.Archive
	indexes := map[string]int{}
	for _, entry := range entries {
		a := p.archive(entry)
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
		if i, found := indexes[p.archive(entry).Key()]; found {
			profiles[entry] = results[i]
		}
	}
	return profiles
}

// MayHaveTarball reports whether a cache has a file to try for an entry. It reads nothing.
func (p *Prover) MayHaveTarball(entry *lockfile.Package) bool { return p.archive(entry).MayBeAtHand() }
