package manifests

import (
	"cmp"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/access"
	"github.com/lockguard-dev/lockguard/internal/packages/proof"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/manifest"
)

// tally counts an entry that changed. Either side may be nil.
func (m *versions) tally(loc packageLocation, old, now *manifest.Entry, widens bool) (result change.Result) {
	if m.isUnexplained(loc, old, now) {
		return m.replaced(loc, now)
	}
	switch {
	case cmp.Or(now, old).Scope:
		if !widens {
			result.Tally.Other++
		}
	case old == nil || m.isNew:
		result.Tally.Added++
		if loc.installed && m.allowances().packages[loc.name] == nil {
			result.NewPackages = append(result.NewPackages, loc.name)
		}
	case now == nil:
		result.Tally.Removed++
	case widens:
	case old.Integrity.Kind == manifest.Pinned && now.Integrity.Kind == manifest.Pinned && !sameIntegrity(old.Integrity, now.Integrity):
		result.Tally.Repinned++
	default:
		result.Tally.Other++
	}
	return result
}

// isUnexplained reports whether a file of an installed package has a new pin, although the package's version
// is as it was. Either its package.json keeps its pin, or the lockfile keeps its entry and no tarball of that
// entry has the file.
func (m *versions) isUnexplained(loc packageLocation, old, now *manifest.Entry) bool {
	isInstalledFile := loc.installed && loc.file != ""
	isKept := old != nil && now != nil && !m.isNew
	if !isInstalledFile || !isKept || !isRepinned(old, now) {
		return false
	}
	declaration := m.head.Mount.URL(loc.dir + "/package.json")
	before, after := m.before.Resource(declaration), m.now.Resource(declaration)
	wasPinned := before != nil && before.Integrity.Kind == manifest.Pinned
	if wasPinned && after != nil && sameIntegrity(before.Integrity, after.Integrity) {
		return true
	}
	hasNewAlgorithm := facts.AlgorithmsOf(old.Integrity.Hashes)&facts.AlgorithmsOf(now.Integrity.Hashes) == 0
	if hasNewAlgorithm || m.updated[loc.name] || !m.prover.Lists(loc.dir) {
		return false
	}
	return !m.prover.Pins([]proof.Pin{{Path: loc.file, Hashes: now.Integrity.Hashes}})[0].Matches
}

// isRepinned reports whether a pin has lost all its hashes to others.
func isRepinned(old, now *manifest.Entry) bool {
	arePinned := old.Integrity.Kind == manifest.Pinned && now.Integrity.Kind == manifest.Pinned
	return arePinned && !facts.Match(old.Integrity.Hashes, now.Integrity.Hashes)
}

func (m *versions) replaced(loc packageLocation, e *manifest.Entry) (result change.Result) {
	at := m.place(e.Integrity.At)
	result.Widen(change.Widening{
		Kind: kind.Replaced, Package: loc.label, Subject: loc.name, Verb: "has other bytes under the same version:",
		Object: strings.TrimPrefix(loc.inner, "/"), Path: m.now.Path, At: at, File: loc.file, Content: e.Integrity.Hashes.String(),
	})
	result.Require(change.Requirement{
		Action: access.Update, Resource: access.ResourcePackage, Subject: "the package " + loc.name, Package: loc.name,
		Fields: []change.Field{{Names: []string{kind.Replaced.String()}, At: at}}, Path: m.now.Path, At: at, File: loc.file,
	})
	return result
}
