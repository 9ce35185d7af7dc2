package lock

import (
	"cmp"
	"path"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/node/entrypoint"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/manifest"
	"github.com/lockguard-dev/lockguard/sri"
)

// A draft is all that a manifest would cover, given some answers. It guides its own walk.
type draft struct {
	*locker
	answers  map[string]Answer // by the folder of the package that asks
	fallback Answer
	// extended is set if the walk has both stages, and starts from the entry points too.
	extended bool

	graph      *graph.Graph
	packages   map[string]bool // the folders that were added whole
	typeScript bool
	// completed holds how many loads each module had once those that no scan sees were added.
	completed map[*graph.Module]int
	// unreached holds the entries that are to go, unless something turns out to load their files.
	unreached []*manifest.Entry
	lessons   lessons
	// optionalHomes holds the folders of the optional dependencies that are installed, and absentOptional the others.
	optionalHomes  map[string]bool
	absentOptional []optional
}

func (l *locker) draft(answers map[string]Answer, fallback Answer) *draft {
	d := &draft{locker: l, answers: answers, fallback: fallback, extended: true}
	d.walk()
	return d
}

// narrowDraft covers only what Node 20 loads from the files that the manifest names and governs.
func (l *locker) narrowDraft() *draft {
	d := &draft{locker: l, fallback: Wait}
	d.walk()
	return d
}

func (d *draft) walk() {
	d.packages = map[string]bool{}
	d.optionalHomes = map[string]bool{}
	d.completed = map[*graph.Module]int{}
	d.graph = graph.New(d.files, graph.NewConfiguredLoads(d.files, d.config, d.coverage, d.policy), d, false)
	d.typeScript = d.coverage.PinsTypeScript(d.policy)
	if d.extended {
		d.graph.Extend()
	}
	heldBack := d.addEntries()
	if d.Trace == nil {
		d.addOwnFiles()
	} else {
		d.addTracedRoots()
	}
	for _, name := range d.chosen.files {
		if d.coverage.Answers(d.policy, name) || len(d.coverage.Policies) == 1 {
			d.graph.AddFiles([]string{name}, graph.MustPin)
		}
	}
	d.settle()
	d.addHeldBack(heldBack)
	d.settle()
}

func (d *draft) addOwnFiles() {
	d.graph.AddFiles(d.coverage.Scripts(d.policy, d.typeScript), graph.Governed)
	d.graph.AddFiles(d.coverage.TrustedScripts(d.policy), graph.Governed)
	d.graph.AddFiles(d.coverage.MustPin(d.policy), graph.MustPin)
	if !d.extended {
		return
	}
	d.graph.AddPoints(d.program.Points, d.coverage.IsExempt)
	for _, dependency := range d.program.Dependencies {
		if dependency.Dir == "" || !d.chosen.includes(dependency.Dir) {
			continue
		}
		d.addPackage(dependency.Dir)
		if pkg := d.files.Resolver.Package(dependency.Link); dependency.Link != "" && pkg != nil {
			d.graph.Add(d.files.Mount.URL(pkg.Path), graph.Read)
		}
	}
}

// settle walks until nothing is new. What no scan sees comes last, when the packages that replace
// others are known.
func (d *draft) settle() {
	for {
		for d.graph.Walk() {
			for _, m := range d.graph.Modules() {
				d.widen(m)
			}
		}
		before := d.graph.Size()
		for _, m := range d.graph.Modules() {
			d.complete(m)
		}
		if d.graph.Size() == before && !d.graph.HasWork() {
			return
		}
	}
}

// complete gives a module the loads that a run showed, or that its entry lists.
func (d *draft) complete(m *graph.Module) {
	if count, done := d.completed[m]; done && count == len(m.Loads) || !d.extended {
		return
	}
	if d.Trace != nil {
		d.learn(m)
	} else if d.includes(m) {
		d.recall(m)
	}
	d.completed[m] = len(m.Loads)
	d.widen(m)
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
	kind, needs := d.judge(m, referrer, in)
	if len(needs) > 0 {
		dir, _ := d.owner(m)
		switch d.answer(dir) {
		case Approve:
			kind = manifest.Allow
		case Deny:
			kind = manifest.Deny
		case Wait:
		}
	}
	return manifest.Decision{Target: manifest.Target{Kind: kind}}
}

// isOpen reports whether a decision is for lock to make: the manifest says nothing of the specifier.
func (d *draft) isOpen(m *graph.Module, decision manifest.Decision) bool {
	return decision.Target.Kind == manifest.Unknown && decision.Dependency == nil && d.includes(m)
}

// includes reports whether a module's entry may change.
func (d *draft) includes(m *graph.Module) bool { return d.isChosen(m) && !d.isWithheld(m) }

// isChosen reports whether the user lets a module's entry change. One in a data: URL goes with the
// file that holds it.
func (d *draft) isChosen(m *graph.Module) bool {
	if d.Trace != nil {
		return d.mayLearn(m)
	}
	link, _ := d.files.Mount.Path(m.URL)
	return d.chosen.includes(m.File()) || m.Alias && d.chosen.includes(link)
}

func (d *draft) owner(m *graph.Module) (dir, name string) {
	return d.files.Resolver.Owner(cmp.Or(m.File(), d.policy.Path))
}

// mayLoadAnything reports whether a module gets "dependencies": true. That never overrides a denial
// or a redirect.
func (d *draft) mayLoadAnything(m *graph.Module, url string) bool {
	return (d.AllowDynamic || d.inheritsAnyDependency(m)) && computes(m) && !slices.ContainsFunc(d.consulted(url), func(dep *manifest.Dependency) bool {
		return dep.Target.Kind != manifest.Allow
	})
}

// computes reports whether a module has a computed specifier that its own map decides.
func computes(m *graph.Module) bool {
	return slices.ContainsFunc(m.Source().Imports, func(in imports.Import) bool { return in.Computed && in.Form != imports.OtherBase })
}

// widen adds what must be pinned along with a module.
func (d *draft) widen(m *graph.Module) {
	if m.Path == "" || m.Kind != repo.File || !d.isChosen(m) {
		return
	}
	if !d.typeScript && js.IsTypeScript(m.Path) && !d.acceptsAnyContent(m) && !d.coverage.IsTrusted(m.Path) { // one pin makes the manifest govern them all
		d.typeScript = true
		d.graph.AddFiles(d.coverage.Scripts(d.policy, true), graph.Governed)
	}
	// Which of a package's files run depends on the version of Node, and on computed specifiers.
	if dir, _ := js.Installed(m.Path); dir != "" && dir != m.Path && (m.IsScanned() || m.Is(graph.Required|graph.Imported)) {
		d.addPackage(dir)
	}
	own, _ := d.owner(m)
	for _, load := range m.Loads {
		d.widenBy(m, own, load.Result)
		for _, target := range load.Alternatives {
			d.widenBy(m, own, target)
		}
	}
}

// widenBy adds what must be pinned along with the target of a load by a module of the package in own.
func (d *draft) widenBy(m *graph.Module, own string, target resolve.Result) {
	switch target.Kind {
	case resolve.File:
		if dir, _ := d.files.Resolver.Owner(target.Path); dir != own && !repo.Within(dir, d.policy.Dir()) && dir != target.Path {
			d.addPackage(dir)
		}
	case resolve.Builtin:
		// No import names the script of a worker or a child. In the sources it is governed, and in build
		// output it would be missed.
		startsScripts := slices.Contains([]string{"node:worker_threads", "node:child_process", "node:cluster"}, target.URL)
		if startsScripts && d.extended {
			d.addOutput(d.coverage.OutputOf(m.Path))
		}
	default:
	}
}

// addOutput adds the scripts in a folder of build output, which may be "".
func (d *draft) addOutput(dir string) {
	if dir == "" || d.packages[dir] || !d.holdsEntryPoint(dir) {
		return
	}
	d.packages[dir] = true
	d.graph.AddFiles(scriptsIn(d.files.Snapshot, d.coverage, dir), graph.MustPin)
}

func (d *draft) holdsEntryPoint(dir string) bool {
	return slices.ContainsFunc(d.program.Points, func(p entrypoint.Point) bool { return repo.Within(dir, p.Path) })
}

// addPackage adds the files that Node can load from a package. Of a workspace's, it leaves out what git
// ignores, which differs from one machine to the next.
func (d *draft) addPackage(dir string) {
	if d.packages[dir] {
		return
	}
	d.packages[dir] = true
	isInstalled := js.InNodeModules(dir)
	d.files.Snapshot.Walk(dir, func(name string, kind repo.Kind) bool {
		isLoadable := kind == repo.File && (js.IsScript(name) || path.Ext(name) == ".json")
		if isLoadable && !d.coverage.IsExempt(name) && (isInstalled || !d.files.Snapshot.IsIgnored(name)) {
			d.graph.Add(d.files.Mount.URL(name), graph.MustPin)
		}
		return path.Base(name) != "node_modules"
	})
	if isInstalled && d.extended {
		d.addOptional(dir)
	}
}

// acceptsAnyContent reports whether someone wrote "integrity": true for a module, and the user does not
// ask now to have that replaced.
func (d *draft) acceptsAnyContent(m *graph.Module) bool {
	e := d.policy.Admit(m.URL)
	return e != nil && e.Integrity.Kind == manifest.Any && !d.chosen.named[m.Path] && (!d.Seal || e.Scope)
}

// needsNoHash reports whether "trust" spares a module its hash. A link under node_modules is not trusted
// for what it leads to.
func (d *draft) needsNoHash(m *graph.Module) bool {
	return !d.Seal && !m.Alias && d.coverage.IsTrusted(m.Path)
}
