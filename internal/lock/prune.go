package lock

import (
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

// addEntries adds the manifest's entries to the walk, but for those that may turn out to be of no use.
// It returns those.
func (w *walker) addEntries() (heldBack []*manifest.Entry) {
	findsAllUses := w.extended && w.trace == nil
	for _, e := range w.policy.Resources {
		name, _ := w.files.Mount.Path(e.URL)
		isExemptCode := w.prune && js.IsCode(name) && w.coverage.IsExempt(name)
		mayGo := js.InNodeModules(name) || isExemptCode || w.isSpareInput(name)
		switch {
		case e.URL == w.policy.URL:
		case mayGo && findsAllUses && w.mandate.chosen.includes(name):
			heldBack = append(heldBack, e)
		default:
			w.graph.Add(graph.LoadedURL(w.policy.Manifest, e), graph.Named)
		}
	}
	return heldBack
}

// addHeldBack adds the rest of the entries, once the walk has shown which packages are reached. It leaves
// out the copies that a new one replaces, and with Prune, all that nothing reaches. It returns those.
func (w *walker) addHeldBack(entries []*manifest.Entry) (unreached []*manifest.Entry) {
	replaced := w.replacedCopies()
	isPruned := func(name string) bool { return w.prune && !isListedButAbsent(w.files.Snapshot, w.prover, name) }
	for _, e := range entries {
		url := graph.LoadedURL(w.policy.Manifest, e)
		name, _ := w.files.Mount.Path(url)
		dir, _ := js.Installed(name)
		isReached := w.packages[dir] || w.graph.Module(url) != nil
		if !isReached && (isPruned(name) || w.isSpareInput(name) || replaced[storeFolder(dir)]) {
			unreached = append(unreached, e)
		} else {
			w.graph.Add(url, graph.Named)
		}
	}
	return unreached
}

// isSpareInput reports whether the entry of a file is to go unless the program loads the file, as it only serves the
// build. One with a hash that someone may have asked for goes only with Prune.
func (w *walker) isSpareInput(name string) bool {
	isOwnCode := js.IsCode(name) && !js.InNodeModules(name)
	return isOwnCode && (w.prune || w.coverage.IsTrusted(name)) && project.IsBuildInput(w.coverage.Outputs(w.policy), name)
}

// replacedCopies returns the storeFolder of each pinned copy of a package that nothing reaches, now that
// the walk has found a new copy. pnpm leaves an old version on disk for days.
func (w *walker) replacedCopies() map[string]bool {
	replaced := map[string]bool{}
	for name := range w.newCopies() {
		for old := range w.history.of(name).dirs {
			store := storeFolder(old)
			_, kind := w.files.Snapshot.Lookup(old)
			isVersioned := store != old && strings.HasPrefix(path.Base(store), strings.ReplaceAll(name, "/", "+")+"@")
			isGone := store == old && kind == repo.Missing
			if !w.packages[old] && (isVersioned || isGone) {
				replaced[store] = true
			}
		}
	}
	return replaced
}

// newCopies returns, by name, the sorted folders of the packages that are reached, and have no entry yet.
func (w *walker) newCopies() map[string][]string {
	copies := map[string][]string{}
	for _, dir := range slices.Sorted(maps.Keys(w.packages)) {
		if home, name := js.Installed(dir); home == dir && w.policy.Resource(w.files.Mount.URL(dir+"/package.json")) == nil {
			copies[name] = append(copies[name], dir)
		}
	}
	return copies
}

var versionedFolder = text.Regexp(`^((?:.*/)?node_modules/\.(?:pnpm|bun|deno)/[^/]+)/node_modules/(?:@[^/]+/)?[^/]+$`)

// storeFolder returns the folder in which pnpm, Bun or Deno keeps one version of a package, beside links
// to its dependencies. For a package that is installed in another way, it returns dir.
func storeFolder(dir string) string {
	if match := versionedFolder().FindStringSubmatch(dir); match != nil {
		return match[1]
	}
	return dir
}
