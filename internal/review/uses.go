package review

import (
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/packages/powers"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/manifest"
)

// use is about the package, if that is an installed one: which of its files loads what is its own affair.
func (c *entryChange) use(name string, risk Risk) (Widening, bool) {
	w := Widening{Kind: kindUses, Risk: risk, Verb: "now uses", Object: name}
	if !c.location.installed || c.isScope() {
		return w, true
	}
	p := c.allowances().packages[c.location.name]
	w.Subject = c.location.name
	if p == nil {
		w.Subject = c.location.name + " (new)"
		w.Verb = "uses"
	}
	return w, (p == nil || !p.uses[name]) && !c.allowances().idleNow[keyOf(c.location)]
}

func keyOf(loc packageLocation) continuityKey { return continuityKey{pkg: loc.name, inner: loc.inner} }

// idleTests returns the tests, examples and benchmarks of installed packages that a manifest lets no other
// code load. What they may use gives their package no power. It leaves out those that may use nothing.
func (c *comparison) idleTests(side *Side, p *project.Policy) map[continuityKey]bool {
	idle := map[continuityKey]bool{}
	tests := map[continuityKey][]*manifest.Entry{}
	hasTests := map[string]bool{}
	queue := slices.Clone(p.Scopes)
	for _, e := range p.Resources {
		if len(e.Dependencies.List) == 0 {
			continue
		}
		if loc := c.locate(e.URL); loc.installed && js.IsTest(loc.inner) && !c.isCommand(loc) {
			idle[keyOf(loc)] = true
			tests[keyOf(loc)] = append(tests[keyOf(loc)], e)
			hasTests[loc.name] = true
		} else {
			queue = append(queue, e)
		}
	}
	for done := 0; done < len(queue) && len(idle) > 0; done++ { // the list grows
		for _, d := range queue[done].Dependencies.List {
			for _, key := range c.mayLoad(side, queue[done], d, hasTests) {
				if idle[key] {
					delete(idle, key)
					queue = append(queue, tests[key]...)
				}
			}
		}
	}
	return idle
}

func (c *comparison) isCommand(loc packageLocation) bool {
	if loc.file == "" {
		return false
	}
	pkg := c.head.resolver.Package(loc.dir)
	return pkg != nil && strings.Contains(pkg.Bin, strings.TrimPrefix(loc.inner, "/"))
}

// mayLoad returns the files of some packages that a dependency of an entry may lead to.
func (c *comparison) mayLoad(side *Side, e *manifest.Entry, d *manifest.Dependency, packages map[string]bool) (keys []continuityKey) {
	add := func(name, inner string) {
		for _, suffix := range []string{"", ".js", "/index.js"} {
			keys = append(keys, continuityKey{pkg: name, inner: path.Join("/", inner+suffix)})
		}
	}
	for _, url := range []string{d.Specifier, d.Target.URL} {
		if _, name := js.Installed(url); packages[name] {
			to := c.locate(url)
			add(to.name, to.inner)
		}
	}
	name, subpath, _ := js.SplitPackage(d.Specifier)
	if !packages[name] && !isAlias(d.Specifier) {
		return keys
	}
	add(name, subpath)
	from := c.locate(sampleURL(e))
	if side == c.base {
		side = c.pastOf(from)
	}
	for _, loader := range loaders() {
		for _, result := range side.resolver.Targets(from.file, d.Specifier, loader) {
			keys = append(keys, keyOf(c.locate(result.URL)))
		}
	}
	return keys
}

// wakenedTests reports what a package gains by loading a test that was idle, whose entry need not change.
func (m *manifestChange) wakenedTests() {
	a := m.allowances()
	if len(a.idleBefore) == 0 {
		return
	}
	for _, e := range m.now.Resources {
		loc := m.locate(e.URL)
		if !a.idleBefore[keyOf(loc)] || a.idleNow[keyOf(loc)] {
			continue
		}
		change := m.newEntryChange(loc, e, e)
		for _, d := range e.Dependencies.List {
			name, risk := m.reach(m.head, loc, d.Specifier)
			isReported := func(w Widening) bool { return w.Package == loc.label && w.Object == name && w.Path == m.now.Path }
			if w, isNew := change.use(name, risk); isNew && name != "" && d.Target.Kind != manifest.Deny && !slices.ContainsFunc(m.Widenings, isReported) {
				change.report(w, d.KeyAt)
			}
		}
	}
}

// reconcile leaves one widening for a fact that both a lockfile and a manifest show: the lockfile's, which
// has the evidence. A builtin that only the manifest shows is in code that the package's entry points do not
// reach, and is of low risk unless something loads the package by a subpath.
func (c *comparison) reconcile() {
	fact := func(w Widening) [3]string {
		if w.Kind == kindReplaced {
			return [3]string{w.Package, w.Kind}
		}
		return [3]string{w.Package, w.Kind, w.Object}
	}
	known := map[[3]string]bool{}
	for _, w := range c.Widenings {
		if w.isFromLockfile {
			known[fact(w)] = true
		}
	}
	c.Widenings = slices.DeleteFunc(c.Widenings, func(w Widening) bool { return !w.isFromLockfile && known[fact(w)] })
	for i, w := range c.Widenings {
		profiles := c.profiles[w.Package]
		if w.Kind != kindUses || w.Risk != High || w.isFromLockfile || len(profiles) == 0 || !strings.Contains(w.File, "node_modules/") {
			continue
		}
		isReached := slices.ContainsFunc(profiles, func(p *powers.Profile) bool { return p.Builtins[w.Object].File != "" })
		if !isReached && !c.isLoadedBySubpath(w.Package) {
			c.Widenings[i].Risk = Low
		}
	}
}

func (c *comparison) isLoadedBySubpath(name string) bool {
	for _, p := range c.head.coverage.Policies {
		for _, e := range slices.Concat(p.Resources, p.Scopes) {
			_, own := js.Installed(e.URL)
			isSubpath := func(d *manifest.Dependency) bool {
				_, target := js.Installed(d.Specifier)
				return strings.HasPrefix(d.Specifier, name+"/") || target == name && own != name
			}
			if slices.ContainsFunc(e.Dependencies.List, isSubpath) {
				return true
			}
		}
	}
	return false
}
