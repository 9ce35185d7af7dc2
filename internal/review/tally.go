package review

import (
	"cmp"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/access"
	"github.com/lockguard-dev/lockguard/internal/packages/proof"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/manifest"
)

// tally counts an entry that changed. Either side may be nil.
func (m *manifestChange) tally(loc packageLocation, old, now *manifest.Entry, widens bool) {
	if m.isUnexplained(loc, old, now) {
		m.reportReplaced(loc, now)
		return
	}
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

// isUnexplained reports whether a file of an installed package has a new pin, although the package's version
// is as it was. Either its package.json keeps its pin, or the lockfile keeps its entry and no tarball of that
// entry has the file.
func (m *manifestChange) isUnexplained(loc packageLocation, old, now *manifest.Entry) bool {
	if !loc.installed || loc.file == "" || old == nil || now == nil || m.isNew || !isRepinned(old, now) {
		return false
	}
	declaration := m.head.mount.URL(loc.dir + "/package.json")
	before, after := m.before.Resource(declaration), m.now.Resource(declaration)
	if before != nil && after != nil && before.Integrity.Kind == manifest.Pinned && sameIntegrity(before.Integrity, after.Integrity) {
		return true
	}
	hasNewAlgorithm := facts.AlgorithmsOf(old.Integrity.Hashes)&facts.AlgorithmsOf(now.Integrity.Hashes) == 0
	if hasNewAlgorithm || m.changedPackages[loc.name] || !m.prover.Lists(loc.dir) {
		return false
	}
	return !m.prover.Pins([]proof.Pin{{Path: loc.file, Hashes: now.Integrity.Hashes}})[0].Matches
}

// isRepinned reports whether a pin has lost all its hashes to others.
func isRepinned(old, now *manifest.Entry) bool {
	arePinned := old.Integrity.Kind == manifest.Pinned && now.Integrity.Kind == manifest.Pinned
	return arePinned && !facts.Match(old.Integrity.Hashes, now.Integrity.Hashes)
}

func (m *manifestChange) reportReplaced(loc packageLocation, e *manifest.Entry) {
	at := m.place(e.Integrity.At)
	m.widen(Widening{
		Kind: kindReplaced, Risk: High, Package: loc.label, Subject: loc.name, Verb: "has other bytes under the same version:",
		Object: strings.TrimPrefix(loc.inner, "/"), Path: m.now.Path, At: at, File: loc.file,
	})
	m.require(Requirement{
		Action: access.Update, Resource: access.ResourcePackage, Subject: "the package " + loc.name,
		Fields: []Field{{Names: []string{kindReplaced}, At: at}}, Path: m.now.Path, At: at, File: loc.file,
	})
}
