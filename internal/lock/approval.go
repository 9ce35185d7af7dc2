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
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

// An approver decides which new specifiers follow from what the manifest says, and which need approval.
type approver struct {
	files        graph.Files
	policy       *project.Policy
	history      *history
	allowDynamic bool
}

// judge settles a specifier that the manifest says nothing of, or returns what needs approval. One key
// allows all that any run of Node takes the specifier for, so each target counts.
func (a *approver) judge(m *graph.Module, referrer string, in *imports.Import) (manifest.TargetKind, []Need) {
	if _, ok := keyFor(a.policy, referrer, in.Specifier); !ok {
		return manifest.Unknown, nil
	}
	inherited := a.predecessorsAnswer(m, in)
	var needs []Need
	for i, result := range a.targets(m, in) {
		name := a.reaches(m, in.Specifier, result)
		precedent := a.precedent(referrer, in.Specifier, name)
		if inherited == manifest.Deny || precedent.denied || a.isDeniedFile(m, referrer, result, in.Loader) {
			return manifest.Deny, nil
		}
		isGiven := in.Form == imports.Configured || (inherited == manifest.Allow && i == 0)
		isSettled := !precedent.restricted && (precedent.allowed || isGiven)
		if name == "" || isSettled {
			continue
		}
		need := Need{Name: name, Powerful: result.Kind == resolve.Builtin && js.IsPowerful(name), Path: m.File(), Line: in.Place.Line}
		answer := a.packagesAnswer(m, referrer, &need)
		if answer == manifest.Deny {
			return manifest.Deny, nil
		}
		isHarmless := js.IsPath(in.Specifier) && result.Kind == resolve.File && packagejson.Is(result.Path) // it runs nothing
		if (answer != manifest.Allow && !isHarmless) || precedent.restricted {
			needs = append(needs, need)
		}
	}
	if len(needs) > 0 {
		return manifest.Unknown, needs
	}
	return manifest.Allow, nil
}

// targets leaves out that Node 20 finds nothing, where current Node finds something.
func (a *approver) targets(m *graph.Module, in *imports.Import) []resolve.Result {
	targets := a.files.Resolver.Targets(m.Path, in.Specifier, in.Loader)
	if len(targets) > 1 && targets[0].Kind == resolve.Nothing {
		return targets[1:]
	}
	return targets
}

// isDeniedFile reports whether a specifier is a new way to a file that a null keeps from this module.
func (a *approver) isDeniedFile(m *graph.Module, referrer string, result resolve.Result, loader manifest.Loader) bool {
	return result.Kind == resolve.File && slices.ContainsFunc(consulted(a.policy, referrer), func(dep *manifest.Dependency) bool {
		if dep.Target.Kind != manifest.Deny {
			return false
		}
		if fileurl.Scheme(dep.Specifier) == "file:" {
			return a.files.Resolver.Redirect(m.Path, dep.Specifier, manifest.Require).Path == result.Path
		}
		return a.files.Resolver.Resolve(m.Path, dep.Specifier, loader).Path == result.Path
	})
}

// reaches names the builtin, package or URL that a specifier leads to. It returns "" for the module's
// own package. A package cannot pass for a builtin: its name is then given as a path.
func (a *approver) reaches(m *graph.Module, specifier string, result resolve.Result) string {
	target := result.Path
	switch result.Kind {
	case resolve.Builtin:
		return js.BuiltinName(result.URL)
	case resolve.Data, resolve.Remote, resolve.OutOfReach:
		return text.Quote(specifier)
	case resolve.Nothing:
		lexical, inside := a.files.Mount.Join(path.Dir(m.Path), specifier)
		if !js.IsPath(specifier) || !inside {
			return cmp.Or(family(specifier), text.Quote(specifier))
		}
		target = path.Join(lexical, "index.js") // it may come to exist
	case resolve.File:
	}
	own, _ := ownerOf(a.files.Resolver, a.policy, m)
	return packageAt(a.files.Resolver, target, own)
}

// precedent returns what the module's maps already say of the same builtin or package under another
// spelling. So "node:fs" is no way round "fs": null, and needs no approval beside "fs": true.
func (a *approver) precedent(referrer, specifier, name string) (past pastAnswers) {
	if name == "" {
		return past
	}
	for _, dep := range consulted(a.policy, referrer) {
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

// requests returns what the packages of some modules need approval for, whatever the answer, sorted.
func (a *approver) requests(modules []*graph.Module, md *mandate) []Request {
	byDir := map[string]Request{}
	for _, m := range modules {
		for _, load := range m.Loads {
			if !md.isOpen(m, a.policy.Resolve(load.Referrer, load.Specifier, load.Loader)) || a.mayLoadAnything(m, load.Referrer) {
				continue
			}
			if _, needs := a.judge(m, load.Referrer, load.Import); len(needs) > 0 {
				dir, name := ownerOf(a.files.Resolver, a.policy, m)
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

// mayLoadAnything reports whether a module gets "dependencies": true. That never overrides a denial
// or a redirect.
func (a *approver) mayLoadAnything(m *graph.Module, url string) bool {
	isGranted := a.allowDynamic || a.inheritsAnyDependency(m)
	return isGranted && computes(m) && !m.Is(graph.Source) && !slices.ContainsFunc(consulted(a.policy, url), func(dep *manifest.Dependency) bool {
		return dep.Target.Kind != manifest.Allow
	})
}

// computes reports whether a module has a computed specifier that its own map decides.
func computes(m *graph.Module) bool {
	return slices.ContainsFunc(m.Source().Imports, func(in imports.Import) bool { return in.Computed && in.Form != imports.OtherBase })
}

func (a *approver) inheritsAnyDependency(m *graph.Module) bool {
	return slices.ContainsFunc(a.history.predecessors(m), func(e pastEntry) bool { return e.Dependencies.Any })
}

// predecessorsAnswer returns what a specifier was mapped to in an earlier version of a module. Only an
// alias or a path can have come to mean another package, so those are not allowed again unseen.
func (a *approver) predecessorsAnswer(m *graph.Module, in *imports.Import) (kind manifest.TargetKind) {
	for _, e := range a.history.predecessors(m) {
		switch decision := a.policy.Resolve(e.URL, in.Specifier, in.Loader); {
		case decision.Dependency == nil:
		case decision.Target.Kind == manifest.Deny:
			return manifest.Deny
		case decision.Target.Kind == manifest.Allow && !js.IsPath(in.Specifier) && !strings.HasPrefix(in.Specifier, "#"):
			kind = manifest.Allow
		}
	}
	return kind
}

// packagesAnswer returns what a module's package was told of a need, if that holds for the module. In an
// installed package it does. Of the project's own files, only a new one takes it over, and only what is
// allowed and not powerful: each of them has the least that it needs.
func (a *approver) packagesAnswer(m *graph.Module, referrer string, need *Need) manifest.TargetKind {
	isInstalled := js.InNodeModules(m.Path)
	isNewFile := a.policy.Resource(referrer) == nil && a.policy.OutputScope(referrer) == nil
	takesOver := isInstalled || (!need.Powerful && isNewFile)
	if m.Path == "" || !takesOver {
		return manifest.Unknown
	}
	key, _, inPackage := identify(a.files.Resolver, m.Path)
	h := a.history.of(key)
	past, known := h.answers[need.Name]
	if !known && js.IsTest(inPackage) {
		past = h.testAnswers[need.Name]
	}
	switch {
	case past == pastAnswers{allowed: true}:
		return manifest.Allow
	case past == pastAnswers{denied: true} && isInstalled:
		return manifest.Deny
	}
	return manifest.Unknown
}
