package lock

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/manifest"
)

// mapsOf returns the dependency maps that apply to a URL, the nearest first.
func mapsOf(policy *project.Policy, url string) (found []*manifest.Dependencies) {
	for e := range policy.Chain(url) {
		found = append(found, &e.Dependencies)
		if !e.Cascade {
			return found
		}
	}
	return append(found, &policy.Dependencies)
}

// consulted returns the members of those maps, without any that a nearer one overrides.
func consulted(policy *project.Policy, url string) []*manifest.Dependency {
	all := mapsOf(policy, url)
	list := all[0].List
	for _, deps := range all[1:] {
		for _, dep := range deps.List {
			if !slices.ContainsFunc(list, func(nearer *manifest.Dependency) bool { return nearer.Specifier == dep.Specifier }) {
				list = append(slices.Clip(list), dep)
			}
		}
	}
	return list
}

// keyFor returns the key that matches a specifier, and reports whether there can be one.
func keyFor(policy *project.Policy, referrer, specifier string) (string, bool) {
	key, ok := specifier, true
	if fileurl.IsRelative(specifier) {
		var url string
		url, ok = fileurl.Resolve(specifier, referrer)
		if ok && specifier[0] == '.' {
			key = fileurl.Relative(policy.URL, url)
		}
	}
	return key, ok && !strings.HasSuffix(key, "*")
}

// packageAt names the package of a file, or returns "" if that is the one in the folder own.
func packageAt(r *resolve.Resolver, file, own string) string {
	dir, name := r.Owner(file)
	switch {
	case dir == own:
		return ""
	case name == "" || js.IsBuiltin(name) || dir == ".":
		return "./" + strings.TrimPrefix(dir, ".")
	}
	return name
}

// family names the builtin or package of a bare specifier, or returns "".
func family(specifier string) string {
	name, _, valid := js.SplitPackage(specifier)
	switch {
	case js.IsBuiltin(specifier):
		return js.BuiltinName(specifier)
	case !valid || strings.Contains(name, ":") || js.IsBuiltin(name):
		return ""
	}
	return name
}

// ownerOf returns the package of a module. One with no file is of the manifest's.
func ownerOf(r *resolve.Resolver, policy *project.Policy, m *graph.Module) (dir, name string) {
	return r.Owner(cmp.Or(m.File(), policy.Path))
}
