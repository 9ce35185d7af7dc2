package proof

import (
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
)

// Archives returns those that the lockfiles pin for a release in the registry.
func (p *Prover) Archives(name, version string) (archives []tarball.Archive) {
	for _, l := range p.lockfiles {
		for _, entry := range l.Packages {
			isPatchedZip := entry.ZipHash != nil && entry.Patch != ""
			if entry.Name == name && entry.Version == version && entry.Origin == lockfile.Registry && !isPatchedZip {
				archives = append(archives, p.archive(entry))
			}
		}
	}
	return archives
}
