package lock

import (
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/node/entrypoint"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/manifest"
)

// recall gives a module the loads that its entry allows and that no scan sees, which are those that were
// learned or written by hand. So what they lead to stays pinned, and they outlast a new version of the
// module's package or of theirs.
func (w *walker) recall(m *graph.Module) {
	old := w.policy.Resource(m.URL)
	var list []recalledKey
	if old != nil && !w.mandate.dropsUnusedKeys(m, old) {
		list = allowedKeys(pastEntry{Entry: old}, m.Loads)
	}
	isInstalledLoader := len(m.ComputingLoaders()) > 0 && js.InNodeModules(m.Path)
	if isInstalledLoader && (old == nil || differsFromPin(old, m.Facts)) {
		for _, e := range w.history.predecessors(m) {
			list = append(list, allowedKeys(e, nil)...)
		}
		list = append(list, w.strandedKeys(m)...)
	}
	if len(list) == 0 || m.Path == "" {
		return
	}
	loaders := m.ComputingLoaders()
	if len(loaders) == 0 {
		loaders = []manifest.Loader{manifest.Require, manifest.Import}
	}
	var loads []imports.Import
	for _, key := range list {
		for _, loader := range loaders {
			for _, specifier := range w.specifiersFor(m, key, loader) {
				loads = append(loads, imports.Import{Specifier: specifier, Loader: loader})
			}
		}
	}
	followUnseen(w.graph, m, loads)
}

// followUnseen adds loads to a module, as if they were written where it first computes a specifier.
func followUnseen(g *graph.Graph, m *graph.Module, loads []imports.Import) {
	known := map[imports.Import]bool{}
	for _, load := range m.Loads {
		known[imports.Import{Specifier: load.Specifier, Loader: load.Loader}] = true
	}
	for _, in := range loads {
		if !known[in] {
			known[in] = true
			in.Place, in.Form = m.ComputedPlace(), imports.Learned
			g.Follow(m, m.URL, &in)
		}
	}
}

// A recalledKey is a specifier that an entry allows.
type recalledKey struct {
	specifier string
	// dir is the folder of the copy that the entry is of, if that is not the module's own entry.
	dir string
}

func allowedKeys(e pastEntry, except []graph.Load) (list []recalledKey) {
	used := make(map[*manifest.Dependency]bool, len(except))
	for _, load := range except {
		used[load.Decision.Dependency] = true
	}
	for _, dep := range e.Dependencies.List {
		isForeignAlias := e.dir != "" && strings.HasPrefix(dep.Specifier, "#")
		isAccountedFor := used[dep] || dep.FromLoads
		if dep.Target.Kind == manifest.Allow && !isAccountedFor && !isForeignAlias {
			list = append(list, recalledKey{dep.Specifier, e.dir})
		}
	}
	return list
}

// strandedKeys returns what was learned for a file of the module's package that is gone, or that no longer
// computes a specifier, as when a loader moves to another file. What was learned is told from what was
// written by where it leads: to the project's own files, or to a dependency of the project alone.
func (w *walker) strandedKeys(m *graph.Module) (list []recalledKey) {
	name, dir, inPackage := identify(w.files.Resolver, m.Path)
	if js.IsTest(inPackage) {
		return nil
	}
	entries := w.history.of(name).entries
	for _, file := range slices.Sorted(maps.Keys(entries)) {
		successor := w.graph.Module(w.files.Mount.URL(path.Join(dir, file)))
		if successor != nil && len(successor.ComputingLoaders()) > 0 {
			continue
		}
		for _, e := range entries[file] {
			for _, key := range allowedKeys(e, nil) {
				if w.isLearned(key, dir, successor) && !js.IsTest(file) {
					list = append(list, key)
				}
			}
		}
	}
	return list
}

func (w *walker) isLearned(key recalledKey, dir string, successor *graph.Module) bool {
	if target, inside := w.files.Mount.Path(key.specifier); inside {
		return !js.InNodeModules(target)
	}
	name := family(key.specifier)
	if !slices.ContainsFunc(w.program.Dependencies, func(direct entrypoint.Dependency) bool { return direct.Name == name && direct.Link != "" }) {
		return false
	}
	if successor != nil && slices.ContainsFunc(successor.Loads, func(load graph.Load) bool { return load.Specifier == key.specifier }) {
		return false
	}
	pkg := w.files.Resolver.Package(dir)
	return pkg == nil || !slices.Contains(pkg.Dependencies, name)
}

// specifiersFor returns what a module writes today for a key. A path into a copy of a package leads to
// the same file in the copy that replaces it.
func (w *walker) specifiersFor(m *graph.Module, key recalledKey, loader manifest.Loader) (list []string) {
	target, inside := w.files.Mount.Path(key.specifier)
	if !inside {
		if fileurl.Scheme(key.specifier) == "file:" {
			return nil
		}
		return []string{key.specifier}
	}
	if folder, isOutput := w.graph.OutputSpecifier(m, target, loader); isOutput {
		return []string{folder}
	}
	plain, suffix := fileurl.Split(key.specifier)
	if suffix != "" && loader == manifest.Require {
		return nil
	}
	if strings.HasSuffix(plain, "/") {
		suffix = "/" + suffix
	}
	for _, file := range w.successorsOf(m, key, target) {
		specifier := resolve.Specifier(m.Path, file, loader) + suffix
		url, _ := fileurl.Resolve(specifier, m.URL)
		isSameKey := url == key.specifier
		// A file that is not there may be one that the module looks for, and can do without.
		isInherited := key.dir != "" && isSameKey
		isProbe := isInherited && !js.InNodeModules(file) && w.policy.Resource(w.files.Mount.URL(file)) == nil
		standsForKey := isSameKey || file != target
		if standsForKey && (isProbe || w.files.Resolver.Resolve(m.Path, specifier, loader).Kind == resolve.File) {
			list = append(list, specifier)
		}
	}
	return list
}

func (w *walker) successorsOf(m *graph.Module, key recalledKey, target string) (files []string) {
	dir, name := js.Installed(target)
	inPackage := strings.TrimPrefix(target, dir)
	if own, _ := js.Installed(m.Path); dir != "" && dir == key.dir {
		return []string{own + inPackage}
	}
	if dir != "" && !w.packages[dir] {
		for _, replacement := range w.newCopies()[name] {
			files = append(files, replacement+inPackage)
		}
	}
	if len(files) == 0 {
		return []string{target}
	}
	return files
}
