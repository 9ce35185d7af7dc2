package lock

import (
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/node/entrypoint"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

// A learner adds to a walk what a trace showed.
type learner struct {
	files    graph.Files
	coverage *project.Coverage
	policy   *project.Policy
	program  *entrypoint.Program
	trace    *Trace
	graph    *graph.Graph

	learned observations
}

// addTracedRoots adds the files that ran though no module loaded them: the scripts of processes and
// workers, and their preloads. Then it adds the bases that were given to createRequire.
func (l *learner) addTracedRoots() {
	roots, ranTests := l.tracedRoots()
	isProduction := func(file string) bool {
		dir, _ := js.Installed(file)
		return dir == "" || slices.ContainsFunc(l.program.Dependencies, func(dep entrypoint.Dependency) bool { return dep.Dir == dir })
	}
	for _, url := range roots {
		file, _ := l.files.Mount.Path(url)
		switch isBarred := l.trace.obstacles[url] != 0; {
		case ranTests && (isBarred || !isProduction(file)), l.policy.Admit(url).Admits():
		case isBarred:
			l.noteObstacle(url)
		default:
			l.graph.Add(url, graph.Started)
			l.learned.started = append(l.learned.started, file)
		}
	}
	for _, url := range slices.Sorted(maps.Keys(l.trace.Loads)) {
		file, inside := l.files.Mount.Path(url)
		isOwnBase := inside && l.trace.isBase(url) && !l.coverage.IsExempt(file)
		if isOwnBase && (!ranTests || l.usesOtherBase()) {
			l.graph.Add(url, graph.Named)
		}
	}
}

// tracedRoots leaves out what is exempt, and what runs tests. It reports whether there was any of the latter.
func (l *learner) tracedRoots() (roots []string, ranTests bool) {
	reached := map[string]bool{}
	for url := range l.trace.Loads {
		if !l.trace.used[url] || l.trace.isBase(url) { // in a report, a module that was allowed to run is not among the files
			l.markLoaded(url, reached)
		}
	}
	for _, url := range l.trace.Files {
		file, _ := l.files.Mount.Path(url)
		isScript := !packagejson.Is(url) && fileurl.Scheme(url) == "file:" && !strings.HasSuffix(url, "-wrapper")
		if reached[url] || !isScript {
			continue
		}
		_, name := js.Installed(file)
		switch loadsTest := l.markLoaded(url, reached); {
		case loadsTest || isTestRunner(name):
			ranTests = true
		case file == "" || !l.coverage.IsExempt(file):
			roots = append(roots, url)
		}
	}
	return roots, ranTests
}

// markLoaded marks a module and all that it was seen to load, and reports whether one of the project's
// tests is among those that it marked.
func (l *learner) markLoaded(url string, reached map[string]bool) (hasTest bool) {
	for pending := []string{url}; len(pending) > 0; pending = pending[1:] {
		url := pending[0]
		if reached[url] {
			continue
		}
		reached[url] = true
		file, _ := l.files.Mount.Path(url)
		hasTest = hasTest || (!js.InNodeModules(file) && js.IsTest(file))
		for _, in := range l.trace.Loads[url] {
			pending = append(pending, l.namedURL(url, in))
			for _, result := range l.files.Resolver.Targets(file, in.Specifier, in.Loader) {
				pending = append(pending, result.URL)
			}
		}
	}
	return hasTest
}

func isTestRunner(pkg string) bool {
	return slices.Contains([]string{
		"jest", "jest-cli", "vitest", "mocha", "ava", "tap", "tape", "uvu", "jasmine", "borp", "c8", "nyc", "playwright", "@playwright/test",
	}, pkg)
}

// usesOtherBase reports whether any of the manifest's own modules may be the one that made a base.
func (l *learner) usesOtherBase() bool {
	l.graph.Walk()
	return slices.ContainsFunc(l.graph.Modules(), func(m *graph.Module) bool {
		return slices.ContainsFunc(m.Source().Imports, func(in imports.Import) bool { return in.Form == imports.OtherBase })
	})
}

// namedURL returns the URL of the file that a specifier names by its path, if that file ran, or else "".
func (l *learner) namedURL(referrer string, in imports.Import) string {
	specifier := in.Specifier
	if in.Loader == manifest.Require {
		specifier = fileurl.Escape(filepath.ToSlash(specifier))
	}
	if !fileurl.IsRelative(specifier) && !strings.HasPrefix(specifier, "file:") {
		return ""
	}
	url, _ := fileurl.Resolve(specifier, referrer)
	for _, ext := range []string{"", ".js", ".json"} {
		if l.trace.used[url+ext] {
			return url + ext
		}
	}
	return ""
}

// learn gives a module the loads that it was seen to make.
func (l *learner) learn(m *graph.Module) {
	if l.trace.obstacles[m.URL] != 0 {
		l.noteObstacle(m.URL)
		return
	}
	var loads []imports.Import
	for _, in := range l.trace.Loads[m.URL] {
		answer := l.policy.Resolve(m.URL, in.Specifier, in.Loader).Target.Kind
		if url := l.namedURL(m.URL, in); answer == manifest.Unknown && l.trace.obstacles[url] != 0 {
			l.noteObstacle(url)
			continue
		}
		if answer == manifest.Deny {
			l.learned.denied = append(l.learned.denied, m.File()+" loads "+text.Quote(in.Specifier))
		}
		in.Specifier = l.portable(m, in)
		if folder, isOutput := l.graph.OutputSpecifier(m, l.pathOf(m, in), in.Loader); isOutput && answer == manifest.Unknown {
			in.Specifier = folder
		}
		loads = append(loads, in)
	}
	before := len(m.Loads)
	followUnseen(l.graph, m, loads)
	for _, load := range m.Loads[before:] {
		if l.policy.Resolve(m.URL, load.Specifier, load.Loader).Target.Kind == manifest.Unknown {
			l.noteFolder(m, load.Result.Path)
		}
	}
}

// pathOf returns the file that a module's specifier names by a path, or "".
func (l *learner) pathOf(m *graph.Module, in imports.Import) string {
	if m.Path == "" || !js.IsPath(in.Specifier) {
		return ""
	}
	return l.files.Resolver.Resolve(m.Path, in.Specifier, in.Loader).Path
}

// portable returns the relative form of a specifier that names a place in the project, so that its key
// holds wherever the project is.
func (l *learner) portable(m *graph.Module, in imports.Import) string {
	switch {
	case m.Path == "":
	case in.Loader == manifest.Import:
		url, _ := fileurl.Parse(in.Specifier)
		if strings.HasPrefix(in.Specifier, "/") {
			url, _ = fileurl.Resolve(in.Specifier, m.URL)
		}
		if _, inside := l.files.Mount.Path(url); inside {
			plain, _ := fileurl.Split(m.URL)
			return fileurl.Relative(plain, url)
		}
	case filepath.IsAbs(in.Specifier):
		if name, inside := l.files.Snapshot.Rel(l.files.Snapshot.Root, in.Specifier); inside {
			return fileurl.Relative("/"+m.Path, "/"+name+in.Specifier[len(strings.TrimSuffix(in.Specifier, "/")):])
		}
	}
	return in.Specifier
}
