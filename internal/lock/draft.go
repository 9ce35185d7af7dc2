package lock

import (
	"cmp"
	"path"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/facts"
	"github.com/lockguard-dev/lockguard/internal/graph"
	"github.com/lockguard-dev/lockguard/internal/imports"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/resolve"
	"github.com/lockguard-dev/lockguard/manifest"
	"github.com/lockguard-dev/lockguard/sri"
)

// A draft is all that a manifest would cover, given some answers. It guides its own walk.
type draft struct {
	*locker
	answers  map[string]Answer // by the folder of the package that asks
	fallback Answer

	graph      *graph.Graph
	packages   map[string]bool // the folders that were added whole
	typeScript bool
}

func (l *locker) draft(answers map[string]Answer, fallback Answer) *draft {
	d := &draft{locker: l, answers: answers, fallback: fallback, packages: map[string]bool{}}
	d.graph = graph.New(l.Project, d, false)
	d.graph.AddEntries(l.policy.Manifest)
	d.typeScript = project.PinsTypeScript(l.policy, l.Mount)
	if l.Trace == nil {
		d.graph.AddFiles(l.Scripts(l.policy, d.typeScript), graph.Governed)
		d.graph.AddFiles(l.MustPin(l.policy), graph.MustPin)
	}
	for _, name := range l.chosen.files {
		if l.Answers(l.policy, name) || len(l.Policies) == 1 {
			d.graph.AddFiles([]string{name}, graph.MustPin)
		}
	}
	for d.graph.Walk() {
		for _, m := range d.graph.Modules() {
			d.learn(m)
			d.widen(m)
		}
	}
	return d
}

func (d *draft) answer(dir string) Answer { return cmp.Or(d.answers[dir], d.fallback) }

// Admit lets every module run, as each is about to be pinned.
func (d *draft) Admit(m *graph.Module) (facts.Algorithms, bool) {
	var pinned sri.Integrity
	if e := d.policy.Resource(m.URL); e != nil {
		pinned = e.Integrity.Hashes
	}
	return facts.AlgorithmsOf(pinned).With(d.algorithmFor(pinned)), true
}

func (d *draft) algorithmFor(pinned sri.Integrity) sri.Algorithm {
	var strongest sri.Algorithm
	for _, h := range pinned {
		strongest = max(strongest, h.Algorithm)
	}
	return cmp.Or(d.Algorithm, strongest, sri.SHA384)
}

// Decide answers as the new manifest will.
func (d *draft) Decide(m *graph.Module, referrer string, in *imports.Import) manifest.Decision {
	decision := d.policy.Resolve(referrer, in.Specifier, in.Loader)
	if !d.isOpen(m, decision) {
		return decision
	}
	if referrer != m.URL { // that entry must hold the specifier
		d.graph.Add(referrer, graph.Named)
	}
	if d.mayLoadAnything(m, referrer) {
		return manifest.Decision{Target: manifest.Target{Kind: manifest.Allow}}
	}
	kind, need := d.judge(m, referrer, in)
	if need != nil {
		dir, _ := d.owner(m)
		kind = map[Answer]manifest.TargetKind{Approve: manifest.Allow, Deny: manifest.Deny}[d.answer(dir)]
	}
	return manifest.Decision{Target: manifest.Target{Kind: kind}}
}

// isOpen reports whether a decision is for lock to make: the manifest says nothing of the specifier.
func (d *draft) isOpen(m *graph.Module, decision manifest.Decision) bool {
	return decision.Target.Kind == manifest.Unknown && decision.Dependency == nil && d.includes(m)
}

// includes reports whether the user lets a module's entry change. One in a data: URL goes with the
// file that holds it.
func (d *draft) includes(m *graph.Module) bool {
	if d.Trace != nil {
		return d.mayLearn(m)
	}
	link, _ := d.Mount.Path(m.URL)
	return d.chosen.includes(m.File()) || m.Alias && d.chosen.includes(link)
}

func (d *draft) owner(m *graph.Module) (dir, name string) {
	return d.Resolver.Owner(cmp.Or(m.File(), d.policy.Path))
}

// mayLoadAnything reports whether a module gets "dependencies": true. That never overrides a denial
// or a redirect.
func (d *draft) mayLoadAnything(m *graph.Module, url string) bool {
	return d.AllowDynamic && computes(m) && !slices.ContainsFunc(d.consulted(url), func(dep *manifest.Dependency) bool {
		return dep.Target.Kind != manifest.Allow
	})
}

func computes(m *graph.Module) bool {
	return slices.ContainsFunc(m.Source().Imports, func(in imports.Import) bool { return in.Computed })
}

// widen adds what must be pinned along with a module.
func (d *draft) widen(m *graph.Module) {
	if m.Path == "" || m.Kind != repo.File || !d.includes(m) {
		return
	}
	if !d.typeScript && project.IsTypeScript(m.Path) && !d.isTrusted(m) { // one pin makes the manifest govern them all
		d.typeScript = true
		d.graph.AddFiles(d.Scripts(d.policy, true), graph.Governed)
	}
	// Which of a package's files run depends on the version of Node, and on computed specifiers.
	if dir, _ := resolve.Installed(m.Path); dir != "" && dir != m.Path && (m.IsScanned() || m.Is(graph.Required|graph.Imported)) {
		d.addPackage(dir)
	}
	own, _ := d.owner(m)
	for _, load := range m.Loads {
		if load.Result.Kind != resolve.File {
			continue
		}
		if dir, _ := d.Resolver.Owner(load.Result.Path); dir != own && !repo.Within(dir, d.policy.Dir()) && dir != load.Result.Path {
			d.addPackage(dir)
		}
	}
}

// addPackage adds the files that Node can load from a package. Of a workspace's, it leaves out what git
// ignores, which differs from one machine to the next.
func (d *draft) addPackage(dir string) {
	if d.packages[dir] {
		return
	}
	d.packages[dir] = true
	isInstalled := project.InNodeModules(dir)
	d.Snapshot.Walk(dir, func(name string, kind repo.Kind) bool {
		isLoadable := kind == repo.File && (project.IsScript(name) || path.Ext(name) == ".json")
		if isLoadable && !d.IsExempt(name) && (isInstalled || !d.Snapshot.IsIgnored(name)) {
			d.graph.Add(d.Mount.URL(name), graph.MustPin)
		}
		return path.Base(name) != "node_modules"
	})
}

// isTrusted reports whether someone chose to accept any content for a module, and the user does not
// name it now.
func (d *draft) isTrusted(m *graph.Module) bool {
	e := d.policy.Admit(m.URL)
	return e != nil && e.Integrity.Kind == manifest.Any && !d.chosen.named[m.Path]
}
