package lock

import (
	"cmp"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

// judge settles a specifier that the manifest says nothing of, or returns what needs approval. One key
// allows all that any run of Node takes the specifier for, so each target counts.
func (d *draft) judge(m *graph.Module, referrer string, in *imports.Import) (manifest.TargetKind, []Need) {
	if _, ok := d.keyFor(referrer, in.Specifier); !ok {
		return manifest.Unknown, nil
	}
	inherited := d.predecessorsAnswer(m, in)
	var needs []Need
	for i, result := range d.targets(m, in) {
		name := d.reaches(m, in.Specifier, result)
		precedent := d.precedent(referrer, in.Specifier, name)
		if inherited == manifest.Deny || precedent.denied || d.isDeniedFile(m, referrer, result, in.Loader) {
			return manifest.Deny, nil
		}
		isGiven := in.Form == imports.Configured || inherited == manifest.Allow && i == 0
		if name == "" || !precedent.restricted && (precedent.allowed || isGiven) {
			continue
		}
		need := Need{Name: name, Powerful: result.Kind == resolve.Builtin && js.IsPowerful(name), Path: m.File(), Line: in.Place.Line}
		answer := d.packagesAnswer(m, referrer, &need)
		if answer == manifest.Deny {
			return manifest.Deny, nil
		}
		if answer != manifest.Allow || precedent.restricted {
			needs = append(needs, need)
		}
	}
	if len(needs) > 0 {
		return manifest.Unknown, needs
	}
	return manifest.Allow, nil
}

// targets leaves out that Node 20 finds nothing, where current Node finds something.
func (d *draft) targets(m *graph.Module, in *imports.Import) []resolve.Result {
	targets := d.files.Resolver.Targets(m.Path, in.Specifier, in.Loader)
	if len(targets) > 1 && targets[0].Kind == resolve.Nothing {
		return targets[1:]
	}
	return targets
}

// isDeniedFile reports whether a specifier is a new way to a file that a null keeps from this module.
func (d *draft) isDeniedFile(m *graph.Module, referrer string, result resolve.Result, loader manifest.Loader) bool {
	return result.Kind == resolve.File && slices.ContainsFunc(d.consulted(referrer), func(dep *manifest.Dependency) bool {
		if dep.Target.Kind != manifest.Deny {
			return false
		}
		if fileurl.Scheme(dep.Specifier) == "file:" {
			return d.files.Resolver.Redirect(m.Path, dep.Specifier, manifest.Require).Path == result.Path
		}
		return d.files.Resolver.Resolve(m.Path, dep.Specifier, loader).Path == result.Path
	})
}

// reaches names the builtin, package or URL that a specifier leads to. It returns "" for the module's
// own package. A package cannot pass for a builtin: its name is then given as a path.
func (d *draft) reaches(m *graph.Module, specifier string, result resolve.Result) string {
	target := result.Path
	switch result.Kind {
	case resolve.Builtin:
		return js.BuiltinName(result.URL)
	case resolve.Data, resolve.Remote, resolve.OutOfReach:
		return text.Quote(specifier)
	case resolve.Nothing:
		lexical, inside := d.files.Mount.Join(path.Dir(m.Path), specifier)
		if !js.IsPath(specifier) || !inside {
			return cmp.Or(family(specifier), text.Quote(specifier))
		}
		target = path.Join(lexical, "index.js") // it may come to exist
	case resolve.File:
	}
	own, _ := d.owner(m)
	return d.packageAt(target, own)
}

// packageAt names the package of a file, or returns "" if that is the one in the folder own.
func (l *locker) packageAt(file, own string) string {
	dir, name := l.files.Resolver.Owner(file)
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

// precedent returns what the module's maps already say of the same builtin or package under another
// spelling. So "node:fs" is no way round "fs": null, and needs no approval beside "fs": true.
func (d *draft) precedent(referrer, specifier, name string) (past pastAnswers) {
	if name == "" {
		return past
	}
	for _, dep := range d.consulted(referrer) {
		kind := dep.Target.Kind
		spelling := strings.TrimPrefix(dep.Specifier, "node:")
		switch {
		case family(dep.Specifier) != name:
		case kind == manifest.Deny && (spelling == name || spelling == strings.TrimPrefix(specifier, "node:")):
			past.denied = true
		case kind == manifest.Allow:
			past.allowed = true
		default:
			past.restricted = true
		}
	}
	return past
}

// maps returns the dependency maps that apply to a URL, the nearest first.
func (d *draft) maps(url string) (found []*manifest.Dependencies) {
	for e := range d.policy.Chain(url) {
		found = append(found, &e.Dependencies)
		if !e.Cascade {
			return found
		}
	}
	return append(found, &d.policy.Dependencies)
}

// consulted returns the members of those maps, without any that a nearer one overrides.
func (d *draft) consulted(url string) []*manifest.Dependency {
	all := d.maps(url)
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
func (d *draft) keyFor(referrer, specifier string) (string, bool) {
	key, ok := specifier, true
	if fileurl.IsRelative(specifier) {
		var url string
		url, ok = fileurl.Resolve(specifier, referrer)
		if ok && specifier[0] == '.' {
			key = fileurl.Relative(d.policy.URL, url)
		}
	}
	return key, ok && !strings.HasSuffix(key, "*")
}

// requests returns what the draft's packages need approval for, whatever the answer, sorted.
func (d *draft) requests() []Request {
	byDir := map[string]Request{}
	for _, m := range d.graph.Modules() {
		for _, load := range m.Loads {
			if !d.isOpen(m, d.policy.Resolve(load.Referrer, load.Specifier, load.Loader)) || d.mayLoadAnything(m, load.Referrer) {
				continue
			}
			if _, needs := d.judge(m, load.Referrer, load.Import); len(needs) > 0 {
				dir, name := d.owner(m)
				byDir[dir] = Request{name, dir, append(byDir[dir].Needs, needs...)}
			}
		}
	}
	var requests []Request
	for _, dir := range slices.Sorted(maps.Keys(byDir)) {
		r := byDir[dir]
		slices.SortFunc(r.Needs, func(a, b Need) int {
			return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.Path, b.Path), cmp.Compare(a.Line, b.Line))
		})
		r.Needs = slices.CompactFunc(r.Needs, func(a, b Need) bool { return a.Name == b.Name })
		requests = append(requests, r)
	}
	return requests
}
