package lock

import (
	"bytes"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
	"github.com/lockguard-dev/lockguard/manifest"
)

// withListedOutput returns a manifest in which each folder under "output", and no other, is one scope that is not
// sealed. The entries of the folder's files go, and the scope takes over what they were allowed and denied.
func withListedOutput(mount fileurl.Mount, coverage *project.Coverage, policy *project.Policy) *project.Policy {
	listed, held := coverage.ListedOutput(policy), coverage.Outputs(policy)
	if len(listed)+len(held) == 0 {
		return policy
	}
	doc := documentOf(policy)
	scopes := objectAt(doc.Root, "scopes")
	for _, o := range held {
		if !slices.Contains(listed, o.Dir) {
			scopes.Delete(func(key string) bool { return key == o.Scope.Key })
		}
	}
	for _, dir := range listed {
		absorb(doc.Root, policy, mount.URL(dir)+"/")
	}
	if len(scopes.Members) == 0 {
		doc.Root.Delete(func(key string) bool { return key == "scopes" })
	}
	if bytes.Equal(doc.Bytes(), policy.Data) {
		return policy
	}
	return project.NewPolicy(mount, policy.Path, doc.Bytes())
}

// absorb makes the folder with a URL a scope of build output.
func absorb(root *jsontree.Value, policy *project.Policy, folderURL string) {
	key := fileurl.Relative(policy.URL, folderURL)
	isInside := map[string]bool{}
	var named []*manifest.Dependency
	if i := slices.IndexFunc(policy.Scopes, func(e *manifest.Entry) bool { return e.URL == folderURL }); i >= 0 {
		key, named = policy.Scopes[i].Key, policy.Scopes[i].Dependencies.List
	}
	scope := objectAt(root.Get("scopes"), key)
	wasOutput := scope.Get("output").Is(jsontree.True)
	if !wasOutput {
		scope.Set("output", &jsontree.Value{Kind: jsontree.True})
	}
	trust(scope)
	isSibling := func(d *manifest.Dependency, referrer string) bool {
		url := d.Specifier
		if js.IsPath(url) { // "." or ".."
			url, _ = fileurl.Resolve(url+"/", referrer)
		}
		return d.Target.Kind == manifest.Allow && strings.HasPrefix(url, folderURL)
	}
	editMap(scope, func(deps *jsontree.Value) {
		siblings := map[string]bool{}
		for _, d := range named {
			siblings[d.Key] = isSibling(d, folderURL)
		}
		deps.Delete(func(key string) bool { return siblings[key] })
	})
	resources := objectAt(root, "resources")
	written := resources.ByName()
	for _, e := range policy.Resources {
		if !strings.HasPrefix(e.URL, folderURL) {
			continue
		}
		isInside[e.Key] = true
		editMap(scope, func(deps *jsontree.Value) {
			for _, d := range e.Dependencies.List {
				isImplied := d.Target.Kind == manifest.Allow && policy.Resolve(folderURL, d.Specifier, manifest.Require).Target.Kind == manifest.Allow
				if isSibling(d, e.URL) || (isImplied && wasOutput) {
					continue
				}
				// Of two answers, the one that restricts wins.
				if answer := deps.Get(d.Key); answer == nil || answer.Is(jsontree.True) {
					deps.Set(d.Key, written[e.Key].Value.Get("dependencies").Get(d.Key).Detached())
				}
			}
		})
	}
	resources.Delete(func(key string) bool { return isInside[key] })
}

// documentOf returns the text of a manifest that checkEditable has passed, to be edited.
func documentOf(policy *project.Policy) *jsontree.Document {
	src, _ := text.Decode(policy.Data)
	if policy.Data == nil {
		src = []byte("{}")
	}
	doc, _ := jsontree.Parse(src)
	return doc
}

// objectAt returns a member of an object, and first makes it an object if it is none.
func objectAt(parent *jsontree.Value, name string) *jsontree.Value {
	if !parent.Get(name).Is(jsontree.Object) {
		parent.Set(name, &jsontree.Value{Kind: jsontree.Object})
	}
	return parent.Get(name)
}

// editMap changes the dependency map of the entry v, unless that is true. The map is left sorted, and is only
// written if it has members.
func editMap(v *jsontree.Value, change func(deps *jsontree.Value)) {
	deps := v.Get("dependencies")
	if deps.Is(jsontree.True) {
		return
	}
	if !deps.Is(jsontree.Object) {
		deps = &jsontree.Value{Kind: jsontree.Object}
	}
	before := len(deps.Members)
	change(deps)
	deps.Sort()
	switch {
	case len(deps.Members) > 0 && v.Get("dependencies") != deps:
		v.Set("dependencies", deps)
	case len(deps.Members) == 0 && before > 0:
		v.Delete(func(name string) bool { return name == "dependencies" })
	}
}

// output gives the scope v of a folder all that the folder's files and their sources load. A key that they no longer
// use goes only with Prune, as the build on this machine may be older than the manifest.
func (e *editor) output(o project.Output, v *jsontree.Value, modules []*graph.Module) {
	e.plan.Output = append(e.plan.Output, o.Dir)
	isBuilt := e.coverage.IsBuilt(o.Dir)
	if !isBuilt && len(e.mandate.chosen.globs) == 0 {
		e.note("%s is not built, so what it loads is not known. Build it, then: lockguard lock", o.Dir)
	}
	isElsewhere := func(load graph.Load) bool { return e.policy.OutputScope(load.Referrer) != o.Scope }
	loadsAnything := false
	editMap(v, func(deps *jsontree.Value) {
		added := map[string]bool{}
		used := map[string]bool{} // by key, and by library
		for _, m := range modules {
			loads := slices.DeleteFunc(slices.Clone(m.Loads), isElsewhere)
			e.addKeys(m, loads, deps, added)
			for _, load := range loads {
				if d := load.Decision.Dependency; d != nil {
					used[d.Key] = true
				}
				if library := js.Library(load.Specifier); library != "" {
					used[library] = true
				}
			}
			loadsAnything = loadsAnything || (e.policy.OutputScope(m.URL) == o.Scope && e.approver.mayLoadAnything(m, m.URL))
		}
		if e.options.Prune && isBuilt && len(e.mandate.chosen.globs) == 0 {
			written := deps.ByName()
			deps.Delete(func(key string) bool {
				isUsed := used[key] || used[js.Library(key)] || added[key]
				return written[key].Value.Is(jsontree.True) && !isUsed
			})
		}
	})
	if loadsAnything {
		v.Set("dependencies", &jsontree.Value{Kind: jsontree.True})
	}
}
