package review

import (
	"cmp"
	"path"
	"slices"

	"github.com/lockguard-dev/lockguard/manifest"
)

// An inventory is what the base's manifest allowed, arranged so that it is still found after a package
// moved or changed its version.
type inventory struct {
	// packages holds the powers of the installed packages, by name.
	packages map[string]*powers
	// twins holds the entries of installed packages by name and inner path. Of the project's own files it
	// holds those that the head no longer lists, by hash and by base name.
	twins map[twinKey]*manifest.Entry
}

type twinKey struct{ pkg, inner, hash, base string }

// powers are what any file of a package was allowed.
type powers struct {
	uses     map[string]bool
	cascades bool
	// lostAny is set if a file that could load anything is no longer listed, as when it was renamed.
	lostAny bool
}

func (m *manifestChange) inventory() *inventory {
	if m.known != nil {
		return m.known
	}
	m.known = &inventory{packages: map[string]*powers{}, twins: map[twinKey]*manifest.Entry{}}
	for _, e := range slices.Concat(m.before.Scopes, m.before.Resources) {
		u, isGone := m.unitOf(probe(e)), !e.Scope && m.now.Resource(e.URL) == nil
		for _, key := range twinKeys(u, e) {
			if isGone || u.installed && m.known.twins[key] == nil {
				m.known.twins[key] = e
			}
		}
		if !u.installed {
			continue
		}
		p := cmp.Or(m.known.packages[u.name], &powers{uses: map[string]bool{}})
		m.known.packages[u.name] = p
		p.cascades, p.lostAny = p.cascades || e.Cascade, p.lostAny || isGone && e.Dependencies.Any
		m.collectUses(p.uses, u, view{m.before.Manifest, probe(e)}, e.Dependencies.List)
	}
	return m.known
}

func twinKeys(u unit, e *manifest.Entry) []twinKey {
	switch {
	case u.installed:
		return []twinKey{{pkg: u.name, inner: u.inner}}
	case e.Scope || e.Integrity.Kind != manifest.Pinned:
		return nil
	}
	return []twinKey{{hash: e.Integrity.Hashes.String()}, {base: path.Base(e.URL)}}
}

// twin returns the entry of the base that a new one seems to continue, or nil.
func (inv *inventory) twin(u unit, e *manifest.Entry) *manifest.Entry {
	for _, key := range twinKeys(u, e) {
		if twin := inv.twins[key]; twin != nil {
			return twin
		}
	}
	return nil
}

// collectUses adds what some specifiers reached at the base, as far as they were allowed.
func (c *comparison) collectUses(uses map[string]bool, u unit, v view, list []*manifest.Dependency) {
	for _, d := range list {
		name, _ := c.reach(c.pastOf(u), u, d.Specifier)
		if name != "" && !uses[name] && slices.ContainsFunc(loaders(), func(l manifest.Loader) bool { return v.target(d.Specifier, l).Kind == manifest.Allow }) {
			uses[name] = true
		}
	}
}
