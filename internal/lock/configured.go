package lock

import (
	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
	"github.com/lockguard-dev/lockguard/manifest"
)

// fromLoads is the field of an entry that names the keys which "loads" in the configuration wrote. That tells
// them from learned ones, which outlast every line.
const fromLoads = "fromLoads"

// isRetired reports whether a key that no load of a module uses came from a line of "loads" that is gone. A line's
// files may only be unbuilt or uninstalled, and then their keys stay.
func (e *editor) isRetired(m *graph.Module, dep *manifest.Dependency) bool {
	if !dep.FromLoads || e.options.Trace != nil {
		return false
	}
	target, isPath := e.files.Mount.Path(dep.Specifier)
	if !isPath || len(e.graph.LoadsLines(m)) == 0 {
		return true
	}
	if dir, _ := js.Installed(target); dir != "" {
		_, kind := e.files.Snapshot.Lookup(dir)
		return kind != repo.Missing
	}
	output := e.coverage.OutputOf(target)
	return output == "" || e.coverage.IsBuilt(output)
}

// markConfigured brings fromLoads of the entry v up to date, once its map is. old may be nil.
func (e *editor) markConfigured(m *graph.Module, old *manifest.Entry, v *jsontree.Value) {
	isMarked := map[string]bool{}
	if old != nil {
		for _, dep := range old.Dependencies.List {
			if dep.FromLoads {
				isMarked[dep.Key] = true
			}
		}
	}
	for _, load := range e.loads[m.URL] {
		if load.Form == imports.Configured && e.policy.Resolve(m.URL, load.Specifier, load.Loader).Dependency == nil {
			key, _ := keyFor(e.policy, m.URL, load.Specifier)
			isMarked[key] = true
		}
	}
	if len(isMarked) == 0 && v.Get(fromLoads) == nil {
		return
	}
	for _, load := range e.loads[m.URL] {
		if key, _ := keyFor(e.policy, m.URL, load.Specifier); load.Form != imports.Configured {
			delete(isMarked, key)
		}
	}
	marks := &jsontree.Value{Kind: jsontree.Object}
	if deps := v.Get("dependencies"); deps != nil {
		for _, dep := range deps.Members {
			if isMarked[dep.Name] && dep.Value.Is(jsontree.True) {
				marks.Insert(len(marks.Members), dep.Name, &jsontree.Value{Kind: jsontree.True})
			}
		}
	}
	if len(marks.Members) == 0 {
		v.Delete(func(name string) bool { return name == fromLoads })
	} else if !marks.Equal(v.Get(fromLoads)) {
		v.Set(fromLoads, marks)
	}
}
