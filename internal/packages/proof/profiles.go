package proof

import (
	"github.com/lockguard-dev/lockguard/internal/packages/installed"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/powers"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
)

// A Profiled is what a package can do, or the error of [powers.Memo.Read].
type Profiled struct {
	Profile *powers.Profile
	Err     error
}

// Profiles reads the tarballs of some entries in parallel. The entries may be of any lockfile, and a Prover reads
// each tarball once.
func (p *Prover) Profiles(entries []*lockfile.Package) map[*lockfile.Package]Profiled {
	var archives []tarball.Archive
	keys := map[*lockfile.Package]string{}
	for _, entry := range entries {
		a := p.ArchiveToReview(entry)
		keys[entry] = a.Key()
		if _, known := p.profiles[a.Key()]; !known && a.MayBeAtHand() {
			p.profiles[a.Key()] = Profiled{}
			archives = append(archives, a)
		}
	}
	results := make([]Profiled, len(archives))
	var memo powers.Memo
	p.inParallel(archives, func(i int, worker *installed.Comparer) {
		results[i].Profile, results[i].Err = memo.Read(&worker.Reader, archives[i])
	})
	for i, a := range archives {
		p.profiles[a.Key()] = results[i]
	}
	profiles := map[*lockfile.Package]Profiled{}
	for _, entry := range entries {
		profile, found := p.profiles[keys[entry]]
		if !found {
			profile.Err = tarball.ErrNotAtHand
		}
		profiles[entry] = profile
	}
	return profiles
}

// MayHaveTarball reports whether a cache has a file to try for an entry. It opens no archive.
func (p *Prover) MayHaveTarball(entry *lockfile.Package) bool {
	return p.ArchiveToReview(entry).MayBeAtHand()
}

// ArchiveToReview returns an entry's files with the project's patches, and a committed tarball whatever its hash.
func (p *Prover) ArchiveToReview(entry *lockfile.Package) tarball.Archive {
	switch {
	case entry.Tarball.CanRead():
		return tarball.Committed(entry.Tarball).Patched(entry.Patches)
	case entry.Unpatched != nil: // the zip may be of an earlier patch
		return p.releaseOf(entry.Unpatched).Patched(entry.Patches)
	}
	return p.releaseOf(entry).Patched(patchesOnTop(entry))
}

// releaseOf falls back on the registry's tarball where Berry's zip is absent. That proves nothing about
// the entry's hash, but Berry makes its zip of that tarball.
func (p *Prover) releaseOf(entry *lockfile.Package) tarball.Archive {
	a := p.archive(entry)
	if !a.MayBeAtHand() && entry.IsKnownByName() && !entry.HasOtherRegistry {
		return p.caches.FindRelease(entry.Name, entry.Version)
	}
	return a
}
