package lock

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/manifest"
)

// A history is what the manifest says of each package, whichever of its files and versions it is said of.
type history struct {
	// packages holds the installed ones by name, and the project's own by "./" and their folder.
	packages map[string]*packageHistory
}

type packageHistory struct {
	// dirs holds the folders of its copies.
	dirs map[string]bool
	// entries holds them by their path in the package.
	entries map[string][]pastEntry
	// answers holds, by the name of a Need, what the package's files were told. Those to its tests are apart,
	// as they must not speak for the code that runs.
	answers, testAnswers map[string]pastAnswers
}

type pastEntry struct {
	*manifest.Entry
	dir string
}

type pastAnswers struct{ allowed, denied, restricted bool }

// history is built on first use, as most runs change little.
func (l *locker) history() *history {
	if l.past != nil {
		return l.past
	}
	l.past = &history{packages: map[string]*packageHistory{}}
	for _, e := range l.policy.Resources {
		if file, inside := l.files.Mount.Path(e.URL); inside {
			l.remember(e, file)
		}
	}
	return l.past
}

func (l *locker) remember(e *manifest.Entry, file string) {
	key, dir, inPackage := l.identify(file)
	h := l.past.packages[key]
	if h == nil {
		h = &packageHistory{
			dirs: map[string]bool{}, entries: map[string][]pastEntry{}, answers: map[string]pastAnswers{}, testAnswers: map[string]pastAnswers{},
		}
		l.past.packages[key] = h
	}
	h.dirs[dir] = true
	h.entries[inPackage] = append(h.entries[inPackage], pastEntry{e, dir})
	answers := h.answers
	if len(e.Dependencies.List) > 0 && js.IsTest(inPackage) {
		answers = h.testAnswers
	}
	for _, dep := range e.Dependencies.List {
		name := family(dep.Specifier)
		if target, inside := l.files.Mount.Path(dep.Specifier); inside {
			name = l.packageAt(path.Join(target, "index.js"), dir)
		}
		past := answers[name]
		switch dep.Target.Kind {
		case manifest.Allow:
			past.allowed = true
		case manifest.Deny:
			past.denied = true
		default:
			past.restricted = true
		}
		answers[name] = past
	}
}

// identify returns the key of a file's package in a history, its folder, and the file's path in it.
func (l *locker) identify(file string) (key, dir, inPackage string) {
	dir, key = l.files.Resolver.Owner(file)
	if !js.InNodeModules(file) {
		key = "./" + dir
	}
	return key, dir, strings.TrimPrefix(file, dir+"/")
}

// of never returns nil.
func (h *history) of(key string) *packageHistory { return cmp.Or(h.packages[key], &packageHistory{}) }

// predecessors returns the entries of the same file in other copies of its package, if a module is
// installed and has no entry of its own.
func (d *draft) predecessors(m *graph.Module) []pastEntry {
	if !js.InNodeModules(m.Path) || d.policy.Resource(m.URL) != nil {
		return nil
	}
	name, _, inPackage := d.identify(m.Path)
	return d.history().of(name).entries[inPackage]
}

func (d *draft) inheritsAnyDependency(m *graph.Module) bool {
	return slices.ContainsFunc(d.predecessors(m), func(e pastEntry) bool { return e.Dependencies.Any })
}

// predecessorsAnswer returns what a specifier was mapped to in an earlier version of a module. Only an
// alias or a path can have come to mean another package, so those are not allowed again unseen.
func (d *draft) predecessorsAnswer(m *graph.Module, in *imports.Import) (kind manifest.TargetKind) {
	for _, e := range d.predecessors(m) {
		switch decision := d.policy.Resolve(e.URL, in.Specifier, in.Loader); {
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
func (d *draft) packagesAnswer(m *graph.Module, referrer string, need *Need) manifest.TargetKind {
	isInstalled := js.InNodeModules(m.Path)
	if m.Path == "" || !isInstalled && (need.Powerful || d.policy.Resource(referrer) != nil) {
		return manifest.Unknown
	}
	key, _, inPackage := d.identify(m.Path)
	h := d.history().of(key)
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
