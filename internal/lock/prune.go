package lock

import (
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/manifest"
)

// addEntries adds the manifest's entries to the walk, but for those that may turn out to be of no use.
// It returns those.
func (d *draft) addEntries() (heldBack []*manifest.Entry) {
	for _, e := range d.policy.Resources {
		name, _ := d.files.Mount.Path(e.URL)
		mayGo := js.InNodeModules(name) || d.Prune && js.IsCode(name) && d.coverage.IsExempt(name)
		switch {
		case e.URL == d.policy.URL:
		case mayGo && d.extended && d.Trace == nil && d.chosen.includes(name):
			heldBack = append(heldBack, e)
		default:
			d.graph.Add(graph.LoadedURL(d.policy.Manifest, e), graph.Named)
		}
	}
	return heldBack
}

// addHeldBack adds the rest of the entries, once the walk has shown which packages are reached. It leaves
// out the copies that a new one replaces, and with Prune, all that nothing reaches.
func (d *draft) addHeldBack(entries []*manifest.Entry) {
	replaced := d.replacedCopies()
	for _, e := range entries {
		url := graph.LoadedURL(d.policy.Manifest, e)
		name, _ := d.files.Mount.Path(url)
		dir, _ := js.Installed(name)
		isReached := d.packages[dir] || d.graph.Module(url) != nil
		if !isReached && (d.Prune && !d.isListedButAbsent(name) || replaced[storeFolder(dir)]) {
			d.unreached = append(d.unreached, e)
		} else {
			d.graph.Add(url, graph.Named)
		}
	}
}

// replacedCopies returns the storeFolder of each pinned copy of a package that nothing reaches, now that
// the walk has found a new copy. pnpm leaves an old version on disk for days.
func (d *draft) replacedCopies() map[string]bool {
	replaced := map[string]bool{}
	for name := range d.newCopies() {
		for old := range d.history().of(name).dirs {
			store := storeFolder(old)
			_, kind := d.files.Snapshot.Lookup(old)
			isVersioned := store != old && strings.HasPrefix(path.Base(store), strings.ReplaceAll(name, "/", "+")+"@")
			if !d.packages[old] && (isVersioned || store == old && kind == repo.Missing) {
				replaced[store] = true
			}
		}
	}
	return replaced
}

// newCopies returns, by name, the sorted folders of the packages that are reached, and have no entry yet.
func (d *draft) newCopies() map[string][]string {
	copies := map[string][]string{}
	for _, dir := range slices.Sorted(maps.Keys(d.packages)) {
		if home, name := js.Installed(dir); home == dir && d.policy.Resource(d.files.Mount.URL(dir+"/package.json")) == nil {
			copies[name] = append(copies[name], dir)
		}
	}
	return copies
}

var versionedFolder = regexp.MustCompile(`^((?:.*/)?node_modules/\.(?:pnpm|bun|deno)/[^/]+)/node_modules/(?:@[^/]+/)?[^/]+$`)

// storeFolder returns the folder in which pnpm, Bun or Deno keeps one version of a package, beside links
// to its dependencies. For a package that is installed in another way, it returns dir.
func storeFolder(dir string) string {
	if match := versionedFolder.FindStringSubmatch(dir); match != nil {
		return match[1]
	}
	return dir
}
