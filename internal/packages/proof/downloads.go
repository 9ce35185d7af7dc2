package proof

import "github.com/lockguard-dev/lockguard/internal/packages/lockfile"

// Downloads returns the hashes of the tarballs that npm got under the names and versions of some entries. That reads a file
// for each, so unlike the Prover's other methods, it may run beside them.
func (p *Prover) Downloads(entries []*lockfile.Package) map[*lockfile.Package][]lockfile.Hash {
	downloads := map[*lockfile.Package][]lockfile.Hash{}
	for _, entry := range entries {
		if entry.Origin != lockfile.Registry {
			continue
		}
		if got := p.downloadOf(entry); len(got) > 0 {
			downloads[entry] = got
		}
	}
	return downloads
}

func (p *Prover) downloadOf(entry *lockfile.Package) []lockfile.Hash {
	if p.memo == nil || p.memo.shared == nil {
		return p.caches.ReleaseHashes(entry.Name, entry.Version)
	}
	release := entry.Name + "@" + entry.Version
	kept, isKept := p.memo.shared.downloads.Load(release)
	if !isKept {
		kept = p.caches.ReleaseHashes(entry.Name, entry.Version)
		p.memo.shared.downloads.Store(release, kept)
	}
	hashes, _ := kept.([]lockfile.Hash)
	return hashes
}
