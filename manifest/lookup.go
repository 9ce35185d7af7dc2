package manifest

import (
	"iter"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
)

// Resource returns the entry for exactly this URL, query and fragment included, or nil.
func (m *Manifest) Resource(url string) *Entry {
	m.index()
	return m.resources.get(url)
}

// Chain yields what is consulted for a URL, in order: its resource entry, then the scopes around it
// from the innermost. It ends after the first one that does not cascade.
func (m *Manifest) Chain(url string) iter.Seq[*Entry] {
	return func(yield func(*Entry) bool) {
		if e := m.Resource(url); e != nil && (!yield(e) || !e.Cascade) {
			return
		}
		if len(m.Scopes) == 0 {
			return
		}
		for scope := range scopeURLs(url) {
			if e := m.scopes.get(scope); e != nil && (!yield(e) || !e.Cascade) {
				return
			}
		}
	}
}

// Admit returns the entry whose Integrity decides what content may run under url, or nil if none
// is consulted. The entry may be one that admits nothing. A wrong hash never cascades, so the answer
// does not depend on the content.
func (m *Manifest) Admit(url string) *Entry {
	var last *Entry
	for last = range m.Chain(url) {
		if last.Integrity.Kind != Unset {
			break
		}
	}
	return last
}

// Admits reports whether e lets any content at all run. e may be nil.
func (e *Entry) Admits() bool {
	return e != nil && (e.Integrity.Kind == Pinned || e.Integrity.Kind == Any)
}

// A Loader is the way in which a module is loaded, and the condition that goes with it.
type Loader string

// The two loaders.
const (
	Require Loader = "require"
	Import  Loader = "import"
)

// A Decision is the manifest's answer to a load.
type Decision struct {
	// Target is what applies once conditions are settled, so it is never [Conditional]. Its Kind is
	// [Unknown] if no map allows the specifier, or if no condition matches.
	Target Target
	// Entry holds the map that decided, or is the last one consulted. It is nil for the top level.
	Entry *Entry
	// Dependency is the member that matched, if one did.
	Dependency *Dependency
}

// Resolve decides whether the module at the URL referrer may load specifier. Nothing is searched:
// "./a" and "./a.js" differ, as do "fs" and "node:fs".
func (m *Manifest) Resolve(referrer, specifier string, loader Loader) Decision {
	canonical := canonicalize(specifier, referrer)
	for e := range m.Chain(referrer) {
		d, decided := e.Dependencies.decide(canonical, loader)
		if !decided && e.implies(specifier, referrer) {
			d, decided = Decision{Target: Target{Kind: Allow, At: e.KeyAt}}, true
		}
		if !decided {
			d, decided = m.decideByFolder(e, specifier, canonical)
		}
		if decided || !e.Cascade {
			d.Entry = e
			return d
		}
	}
	d, _ := m.Dependencies.decide(canonical, loader)
	return d
}

func (deps *Dependencies) decide(specifier string, loader Loader) (Decision, bool) {
	if deps.Any {
		return Decision{Target: Target{Kind: Allow, At: deps.At}}, true
	}
	d := deps.find(specifier)
	if d == nil {
		return Decision{}, false
	}
	target, _ := d.Target.settle(loader)
	return Decision{Target: target, Dependency: d}, true
}

// find returns the last member for a specifier in its canonical form, or nil.
func (deps *Dependencies) find(specifier string) *Dependency {
	if deps.bySpecifier != nil {
		return deps.bySpecifier[specifier]
	}
	for _, d := range slices.Backward(deps.List) {
		if d.Specifier == specifier {
			return d
		}
	}
	return nil
}

// settle follows the first conditions that apply, and reports whether any led to an answer.
// "default" is no condition here, unlike in the exports of a package.
func (t Target) settle(loader Loader) (Target, bool) {
	if t.Kind != Conditional {
		return t, true
	}
	for _, c := range t.Conditions {
		if c.Name != string(loader) && c.Name != "node" && c.Name != "node-addons" {
			continue
		}
		if settled, ok := c.Target.settle(loader); ok {
			return settled, true
		}
	}
	return Target{}, false
}

// Node20Refusal says why Node 20 refuses a URL that the documented rules admit, or returns "". The
// wording is for people, and may change.
func (m *Manifest) Node20Refusal(url string, loader Loader) string {
	if !m.Admit(url).Admits() {
		return ""
	}
	const unescaped = "it looks the file up with [ ] ^ | ~ percent-encoded, which the key is not"
	own := m.resources.exact[url]
	if own != nil && own.Integrity.Kind != Unset {
		return ""
	}
	var scopes []*Entry
	for scope := range scopeURLs(url) {
		if e := m.scopes.exact[scope]; e != nil {
			scopes = append(scopes, e)
		}
	}
	i := slices.IndexFunc(scopes, endsCascade)
	switch {
	case i < 0 || !scopes[i].Admits():
		return unescaped
	case i > 0 && scopes[i].URL == "":
		return `it does not cascade integrity from a scope into the "" scope`
	case loader == Import && own == nil && !lookAhead(scopes):
		return "for an ES module it skips the scope directly above one that cascades"
	}
	return ""
}

func endsCascade(e *Entry) bool { return e.Integrity.Kind != Unset || !e.Cascade }

// lookAhead is the extra check that Node 20's ES module resolver makes for a URL with no entry. It
// goes up the given scopes, but starts each step one folder too high.
func lookAhead(scopes []*Entry) bool {
	skip := "none"
	for _, e := range scopes {
		switch {
		case e.URL == skip:
		case endsCascade(e):
			return e.Admits()
		case e.URL == fileurl.Scheme(e.URL):
			return false
		default:
			skip = parent(e.URL)
		}
	}
	return false
}
