package packages

import (
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/registry"
)

// A Need is what the review of an entry takes from a registry.
type Need struct {
	Entry *lockfile.Package
	// Names are those of the entry's lockfile.
	Names *registry.Names
	// NeedsDate is set if the release must have some age.
	NeedsDate bool
}

// needs has each entry that changed, even one with the same bytes: the audit holds what it says against its tarball.
func (l *lockfileChange) needs() (needs []Need) {
	for _, c := range l.changes {
		if c.To == nil {
			continue
		}
		needs = append(needs, Need{Entry: c.To.Release(), Names: l.registries.names, NeedsDate: l.minimumAgeOf(c) > 0})
		if c.Baseline != nil && !l.hasSameBytes(c) {
			needs = append(needs, Need{Entry: c.Baseline.Release(), Names: l.registriesBefore.names})
		}
		if !mayHavePrograms(l.now, c.To) {
			continue
		}
		for _, caller := range l.callers(c.To) {
			needs = append(needs, Need{Entry: caller, Names: l.registries.names})
		}
	}
	return needs
}
