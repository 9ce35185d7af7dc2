package lock

import (
	"path"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/repo"
)

// widen adds what must be pinned along with a module.
func (w *walker) widen(m *graph.Module) {
	if m.Path == "" || m.Kind != repo.File || !w.mandate.isChosen(m) {
		return
	}
	isFirstTypeScript := !w.typeScript && js.IsTypeScript(m.Path)
	if isFirstTypeScript && !w.mandate.acceptsAnyContent(m) && !w.coverage.IsTrusted(m.Path) { // one pin makes the manifest govern them all
		w.typeScript = true
		w.graph.AddFiles(w.coverage.Scripts(w.policy, true), graph.Governed)
	}
	// Which of a package's files run depends on the version of Node, and on computed specifiers.
	canRun := m.IsScanned() || (m.Is(graph.Required|graph.Imported) && !isData(m.Path))
	if dir, _ := js.Installed(m.Path); dir != "" && dir != m.Path && canRun {
		w.addPackage(dir)
	}
	own, _ := ownerOf(w.files.Resolver, w.policy, m)
	for _, load := range m.Loads {
		w.widenBy(m, own, load.Form, load.Result)
		for _, target := range load.Alternatives {
			w.widenBy(m, own, load.Form, target)
		}
	}
}

// isData reports whether loading a file runs nothing, and so calls for no more of its package.
func isData(file string) bool { return path.Ext(file) == ".json" }

// widenBy adds what must be pinned along with the target of a load by a module of the package in own.
func (w *walker) widenBy(m *graph.Module, own string, form imports.Form, target resolve.Result) {
	switch target.Kind {
	case resolve.File:
		// A folder of the project's own that a computed specifier leads into may hold the program's state.
		isComputed := form == imports.Learned || form == imports.Configured
		if isData(target.Path) || (isComputed && !js.InNodeModules(target.Path)) {
			return
		}
		if dir, _ := w.files.Resolver.Owner(target.Path); dir != own && !repo.Within(dir, w.policy.Dir()) && dir != target.Path {
			w.addPackage(dir)
		}
	case resolve.Builtin:
		// No import names the script of a worker or a child. In the sources it is governed, and in build
		// output it would be missed.
		startsScripts := slices.Contains([]string{"node:worker_threads", "node:child_process", "node:cluster"}, target.URL)
		if startsScripts && w.extended {
			w.addOutput(w.coverage.OutputOf(m.Path))
		}
	default:
	}
}

// addOutput adds the scripts in a folder of build output, which may be "".
func (w *walker) addOutput(dir string) {
	if dir == "" || w.packages[dir] || !w.program.StartsIn(dir) {
		return
	}
	w.packages[dir] = true
	w.graph.AddFiles(scriptsIn(w.files.Snapshot, w.coverage, dir), graph.MustPin)
}

// addPackage adds the files that Node can load from a package. Of a workspace's, it leaves out what git
// ignores, which differs from one machine to the next.
func (w *walker) addPackage(dir string) {
	if w.packages[dir] {
		return
	}
	w.packages[dir] = true
	isInstalled := js.InNodeModules(dir)
	isOnEveryMachine := func(name string) bool { return isInstalled || !w.files.Snapshot.IsIgnored(name) }
	w.files.Snapshot.Walk(dir, func(name string, kind repo.Kind) bool {
		isLoadable := kind == repo.File && (js.IsScript(name) || isData(name))
		if isLoadable && !w.coverage.IsExempt(name) && isOnEveryMachine(name) {
			w.graph.Add(w.files.Mount.URL(name), graph.MustPin)
		}
		return path.Base(name) != "node_modules"
	})
	if isInstalled && w.extended {
		w.addOptional(dir)
	}
}
