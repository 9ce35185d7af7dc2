package manifests

import (
	"path"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/manifest"
)

// use is about the package, if that is an installed one: which of its files loads what is its own affair.
func (c *entryChange) use(name string, risk kind.Risk) (change.Widening, bool) {
	if risk == kind.High {
		risk = kind.OfPowerfulBuiltin(name)
	}
	w := change.Widening{Kind: kind.Uses, Risk: risk, Verb: "now uses", Object: name}
	if !c.location.installed || c.isScope() {
		return w, true
	}
	p := c.manifest.allowances().packages[c.location.name]
	w.Subject = c.location.name
	if p == nil {
		w.Subject = c.location.name + " (new)"
		w.Verb = "uses"
	}
	return w, (p == nil || !p.uses[name]) && !c.manifest.allowances().idleNow[keyOf(c.location)]
}

func keyOf(loc packageLocation) continuityKey { return continuityKey{pkg: loc.name, inner: loc.inner} }

// idleTests returns the tests, examples and benchmarks of installed packages that a manifest lets no other
// code load. What they may use gives their package no power. It leaves out those that may use nothing.
func (c sides) idleTests(side *change.Side, p *project.Policy) map[continuityKey]bool {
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

func (c sides) isCommand(loc packageLocation) bool {
	if loc.file == "" {
		return false
	}
	pkg := c.head.Resolver.Package(loc.dir)
	namesFile := func(command packagejson.Command) bool { return path.Join("/", command.Text) == loc.inner }
	return pkg != nil && slices.ContainsFunc(pkg.Commands, namesFile)
}

// mayLoad returns the files of some packages that a dependency of an entry may lead to.
func (c sides) mayLoad(side *change.Side, e *manifest.Entry, d *manifest.Dependency, packages map[string]bool) (keys []continuityKey) {
	add := func(name, inner string) {
		for file := range packagejson.Search(path.Join("/", inner), false, packagejson.NoMain) {
			keys = append(keys, continuityKey{pkg: name, inner: path.Clean(file)})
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
		for _, result := range side.Resolver.Targets(from.file, d.Specifier, loader) {
			keys = append(keys, keyOf(c.locate(result.URL)))
		}
	}
	return keys
}

// wakenedTests returns what a package gains by loading a test that was idle, whose entry need not change.
func (m *versions) wakenedTests(reported []change.Widening) (widenings []change.Widening) {
	a := m.allowances()
	if len(a.idleBefore) == 0 {
		return nil
	}
	for _, e := range m.now.Resources {
		loc := m.locate(e.URL)
		if !a.idleBefore[keyOf(loc)] || a.idleNow[keyOf(loc)] {
			continue
		}
		c := m.newEntryChange(loc, e, e)
		for _, d := range e.Dependencies.List {
			name, risk := m.reach(m.head, loc, d.Specifier)
			isReported := func(w change.Widening) bool {
				return w.Package == loc.label && w.Object == name && w.Path == m.now.Path
			}
			isKnown := slices.ContainsFunc(reported, isReported) || slices.ContainsFunc(widenings, isReported) || slices.ContainsFunc(c.widenings, isReported)
			isAllowed := name != "" && d.Target.Kind != manifest.Deny
			if w, isNew := c.use(name, risk); isNew && isAllowed && !isKnown {
				c.report(w, d.KeyAt)
			}
		}
		widenings = append(widenings, c.widenings...)
	}
	return widenings
}
