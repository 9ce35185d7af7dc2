package lock

import (
	"path"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
	"github.com/lockguard-dev/lockguard/manifest"
)

// withoutDoubtfulAliases takes back the approval of each alias, such as "#run", that leads out of an
// installed package whose package.json is about to get a new hash. That file may have given the alias
// a new meaning, and the old one is gone.
func withoutDoubtfulAliases(files graph.Files, policy *project.Policy, chosen *choice) *project.Policy {
	var doc *jsontree.Document
	var written map[string]jsontree.Member
	for _, e := range policy.Resources {
		for _, dep := range e.Dependencies.List {
			if dep.Target.Kind != manifest.Allow || !strings.HasPrefix(dep.Key, "#") || !isDoubtful(files, policy, chosen, e, dep.Key) {
				continue
			}
			if doc == nil {
				src, _ := text.Decode(policy.Data)
				doc, _ = jsontree.Parse(src) // checkEditable has seen to that
				written = doc.Root.Get("resources").ByName()
			}
			written[e.Key].Value.Get("dependencies").Delete(func(key string) bool { return key == dep.Key })
		}
	}
	if doc == nil {
		return policy
	}
	return project.NewPolicy(files.Mount, policy.Path, doc.Bytes())
}

func isDoubtful(files graph.Files, policy *project.Policy, chosen *choice, e *manifest.Entry, alias string) bool {
	file, _ := files.Mount.Path(e.URL)
	home, _ := js.Installed(file)
	if home == "" {
		return false
	}
	scope := files.Resolver.Scope(path.Dir(file))
	if scope == nil || !chosen.includes(scope.Path) || !hasDrifted(files, policy, scope.Path) {
		return false
	}
	for _, loader := range []manifest.Loader{manifest.Require, manifest.Import} {
		for _, result := range files.Resolver.Targets(file, alias, loader) {
			if owner, _ := js.Installed(result.Path); result.Kind != resolve.Nothing && owner != home {
				return true
			}
		}
	}
	return false
}

func hasDrifted(files graph.Files, policy *project.Policy, name string) bool {
	pin := policy.Resource(files.Mount.URL(name))
	if pin == nil || pin.Integrity.Kind != manifest.Pinned {
		return pin == nil && !policy.Admit(files.Mount.URL(name)).Admits() // a new package.json can remap too
	}
	file, _ := files.Snapshot.Lookup(name)
	f := files.Facts.Get(file, facts.Request{Algorithms: facts.AlgorithmsOf(pin.Integrity.Hashes)})
	return !facts.Match(pin.Integrity.Hashes, f.Hashes) && !facts.Match(pin.Integrity.Hashes, f.LFHashes)
}
