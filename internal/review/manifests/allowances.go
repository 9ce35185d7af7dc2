package manifests

import (
	"cmp"
	"path"
	"slices"

	"github.com/lockguard-dev/lockguard/manifest"
)

// The allowances are what the base's manifest allowed, arranged so that it is still found after a package
// moved or changed its version.
type allowances struct {
	// packages holds the grants of the installed packages, by name.
	packages map[string]*grants
	// entries holds the entries of installed packages by name and inner path. Of the project's own files it
	// holds those that the head no longer lists, by hash and by base name.
	entries map[continuityKey]*manifest.Entry
	// idleBefore and idleNow hold the tests of installed packages that nothing may load.
	idleBefore, idleNow map[continuityKey]bool
}

type continuityKey struct{ pkg, inner, hash, base string }

// grants are what any file of a package was allowed, except for its idle tests.
type grants struct {
	uses     map[string]bool
	cascades bool
	// lostAny is set if a file that could load anything is no longer listed, as when it was renamed.
	lostAny bool
}

func (m *versions) allowances() *allowances {
	if m.known != nil {
		return m.known
	}
	m.known = &allowances{packages: map[string]*grants{}, entries: map[continuityKey]*manifest.Entry{}}
	m.known.idleBefore = m.idleTests(m.base, m.before)
	m.known.idleNow = m.idleTests(m.head, m.now)
	for _, e := range slices.Concat(m.before.Scopes, m.before.Resources) {
		loc := m.locate(sampleURL(e))
		isGone := !e.Scope && m.now.Resource(e.URL) == nil
		for _, key := range continuityKeys(loc, e) {
			if isGone || (loc.installed && m.known.entries[key] == nil) {
				m.known.entries[key] = e
			}
		}
		if !loc.installed {
			continue
		}
		p := cmp.Or(m.known.packages[loc.name], &grants{uses: map[string]bool{}})
		m.known.packages[loc.name] = p
		p.cascades = p.cascades || e.Cascade
		p.lostAny = p.lostAny || (isGone && e.Dependencies.Any)
		if !m.known.idleBefore[keyOf(loc)] {
			m.collectUses(p.uses, loc, effectivePolicy{m.before.Manifest, sampleURL(e)}, e.Dependencies.List)
		}
	}
	return m.known
}

func continuityKeys(loc packageLocation, e *manifest.Entry) []continuityKey {
	switch {
	case loc.installed:
		return []continuityKey{{pkg: loc.name, inner: loc.inner}}
	case e.Scope || e.Integrity.Kind != manifest.Pinned:
		return nil
	}
	return []continuityKey{{hash: e.Integrity.Hashes.String()}, {base: path.Base(e.URL)}}
}

// formerEntry returns the entry of the base that a new one seems to continue, or nil.
func (a *allowances) formerEntry(loc packageLocation, e *manifest.Entry) *manifest.Entry {
	for _, key := range continuityKeys(loc, e) {
		if former := a.entries[key]; former != nil {
			return former
		}
	}
	return nil
}

// collectUses adds what some specifiers reached at the base, as far as they were allowed.
func (c sides) collectUses(uses map[string]bool, loc packageLocation, v effectivePolicy, list []*manifest.Dependency) {
	for _, d := range list {
		name, _ := c.reach(c.pastOf(loc), loc, d.Specifier)
		if name != "" && !uses[name] && slices.ContainsFunc(loaders(), func(l manifest.Loader) bool { return v.target(d.Specifier, l).Kind == manifest.Allow }) {
			uses[name] = true
		}
	}
}
