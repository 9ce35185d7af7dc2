package packages

import "github.com/lockguard-dev/lockguard/internal/packages/lockfile"

// A Need is what the review of an entry takes from a registry.
type Need struct {
	Entry *lockfile.Package
}

// needs has each entry that changed, even one with the same bytes: the audit holds what it says against its tarball.
func (l *lockfileChange) needs() (needs []Need) {
	for _, c := range l.changes {
		if c.To == nil {
			continue
		}
		needs = append(needs, Need{Entry: c.To})
		if c.Baseline != nil && !l.hasSameBytes(c) {
			needs = append(needs, Need{Entry: c.Baseline})
		}
		for _, caller := range l.callers(c.To) {
			needs = append(needs, Need{Entry: caller})
		}
	}
	return needs
}
