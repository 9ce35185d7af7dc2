package review

import (
	"cmp"

	"github.com/lockguard-dev/lockguard/manifest"
)

// tally counts an entry that changed. Either side may be nil.
func (m *manifestChange) tally(loc packageLocation, old, now *manifest.Entry, widens bool) {
	switch {
	case cmp.Or(now, old).Scope:
		if !widens {
			m.Tally.Other++
		}
	case old == nil || m.isNew:
		m.Tally.Added++
		if loc.installed && m.allowances().packages[loc.name] == nil {
			m.NewPackages = append(m.NewPackages, loc.name)
		}
	case now == nil:
		m.Tally.Removed++
	case widens:
	case old.Integrity.Kind == manifest.Pinned && now.Integrity.Kind == manifest.Pinned && !sameIntegrity(old.Integrity, now.Integrity):
		m.Tally.Repinned++
	default:
		m.Tally.Other++
	}
}
