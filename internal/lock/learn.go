package lock

import (
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/node/entrypoint"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/manifest"
)

// lessons are what a trace showed, beside what goes into the manifest.
type lessons struct {
	// started holds the programs that had no entry.
	started []string
	// folders holds, by loader as "loads" would name it, the folders of the own files that it newly loads.
	folders map[string][]string
	// unpinnable holds why some files that ran can have no pin.
	unpinnable []string
}

// mayLearn reports whether a trace can change a module's entry: it has none yet, or it ran.
func (d *draft) mayLearn(m *graph.Module) bool {
	return d.policy.Resource(m.URL) == nil || d.Trace.Loads[m.URL] != nil
}

// addTracedRoots adds the files that ran though no module loaded them: the scripts of processes and
// workers, and their preloads. Then it adds the bases that were given to createRequire.
func (d *draft) addTracedRoots() {
	roots, ranTests := d.tracedRoots()
	isProduction := func(file string) bool {
		dir, _ := js.Installed(file)
		return dir == "" || slices.ContainsFunc(d.program.Dependencies, func(dep entrypoint.Dependency) bool { return dep.Dir == dir })
	}
	for _, url := range roots {
		file, _ := d.files.Mount.Path(url)
		switch why := d.whyUnpinnable(url); {
		case ranTests && (why != "" || !isProduction(file)), d.policy.Admit(url).Admits():
		case why != "":
			d.lessons.unpinnable = append(d.lessons.unpinnable, why)
		default:
			d.graph.Add(url, graph.Started)
			d.lessons.started = append(d.lessons.started, file)
		}
	}
	for _, url := range slices.Sorted(maps.Keys(d.Trace.Loads)) {
		if file, inside := d.files.Mount.Path(url); inside && d.isBaseOfRequire(url) && !d.coverage.IsExempt(file) && (!ranTests || d.usesOtherBase()) {
			d.graph.Add(url, graph.Named)
		}
	}
}

// isBaseOfRequire reports whether a referrer is no module that ran, and so was given to createRequire.
func (d *draft) isBaseOfRequire(url string) bool { return !d.Trace.used[url] || facts.IsPackage(url) }

// tracedRoots leaves out what is exempt, and what runs tests. It reports whether there was any of the latter.
func (d *draft) tracedRoots() (roots []string, ranTests bool) {
	reached := map[string]bool{}
	for url := range d.Trace.Loads {
		if d.isBaseOfRequire(url) {
			d.markLoaded(url, reached)
		}
	}
	for _, url := range d.Trace.Files {
		file, _ := d.files.Mount.Path(url)
		if reached[url] || facts.IsPackage(url) || fileurl.Scheme(url) != "file:" || strings.HasSuffix(url, "-wrapper") {
			continue
		}
		_, name := js.Installed(file)
		switch loadsTest := d.markLoaded(url, reached); {
		case loadsTest || isTestRunner(name):
			ranTests = true
		case file == "" || !d.coverage.IsExempt(file):
			roots = append(roots, url)
		}
	}
	return roots, ranTests
}

// markLoaded marks a module and all that it was seen to load, and reports whether one of the project's
// tests is among those that it marked.
func (d *draft) markLoaded(url string, reached map[string]bool) (hasTest bool) {
	for pending := []string{url}; len(pending) > 0; pending = pending[1:] {
		url := pending[0]
		if reached[url] {
			continue
		}
		reached[url] = true
		file, _ := d.files.Mount.Path(url)
		hasTest = hasTest || !js.InNodeModules(file) && js.IsTest(file)
		for _, in := range d.Trace.Loads[url] {
			pending = append(pending, d.namedURL(url, in))
			for _, result := range d.files.Resolver.Targets(file, in.Specifier, in.Loader) {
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
func (d *draft) usesOtherBase() bool {
	d.graph.Walk()
	return slices.ContainsFunc(d.graph.Modules(), func(m *graph.Module) bool {
		return slices.ContainsFunc(m.Source().Imports, func(in imports.Import) bool { return in.Form == imports.OtherBase })
	})
}

// namedURL returns the URL of the file that a specifier names by its path, if that file ran, or else "".
func (d *draft) namedURL(referrer string, in imports.Import) string {
	specifier := in.Specifier
	if in.Loader == manifest.Require {
		specifier = fileurl.Escape(filepath.ToSlash(specifier))
	}
	if !fileurl.IsRelative(specifier) && !strings.HasPrefix(specifier, "file:") {
		return ""
	}
	url, _ := fileurl.Resolve(specifier, referrer)
	for _, ext := range []string{"", ".js", ".json"} {
		if d.Trace.used[url+ext] {
			return url + ext
		}
	}
	return ""
}

// changingQuery matches a query with a time or a random number, by which a tool gets round Node's cache.
var changingQuery = regexp.MustCompile(`\?.*\d{10}`)

// whyUnpinnable says why a pin could not serve the next run of a file that ran, or returns "".
func (d *draft) whyUnpinnable(url string) string {
	name, inside := d.files.Mount.Path(url)
	if !inside {
		name, _ = fileurl.ToPath(url)
		return name + " lies outside the project"
	}
	if _, kind := d.files.Snapshot.Lookup(name); kind != repo.File {
		return name + " was a temporary file"
	}
	if changingQuery.MatchString(url) {
		return name + " is loaded under a new URL each time"
	}
	return ""
}

// learn gives a module the loads that it was seen to make.
func (d *draft) learn(m *graph.Module) {
	var loads []imports.Import
	for _, in := range d.Trace.Loads[m.URL] {
		isListed := d.policy.Resolve(m.URL, in.Specifier, in.Loader).Target.Kind != manifest.Unknown
		if url := d.namedURL(m.URL, in); url != "" && !isListed && d.whyUnpinnable(url) != "" {
			d.lessons.unpinnable = append(d.lessons.unpinnable, d.whyUnpinnable(url))
			continue
		}
		in.Specifier = d.portable(m, in)
		loads = append(loads, in)
	}
	before := len(m.Loads)
	d.followUnseen(m, loads)
	for _, load := range m.Loads[before:] {
		if d.policy.Resolve(m.URL, load.Specifier, load.Loader).Target.Kind == manifest.Unknown {
			d.noteFolder(m, load.Result.Path)
		}
	}
}

// portable returns the relative form of a specifier that names a place in the project, so that its key
// holds wherever the project is.
func (d *draft) portable(m *graph.Module, in imports.Import) string {
	switch {
	case m.Path == "":
	case in.Loader == manifest.Import:
		url, _ := fileurl.Parse(in.Specifier)
		if strings.HasPrefix(in.Specifier, "/") {
			url, _ = fileurl.Resolve(in.Specifier, m.URL)
		}
		if _, inside := d.files.Mount.Path(url); inside {
			plain, _ := fileurl.Split(m.URL)
			return fileurl.Relative(plain, url)
		}
	case filepath.IsAbs(in.Specifier):
		if name, inside := d.files.Snapshot.Rel(d.files.Snapshot.Root, in.Specifier); inside {
			return fileurl.Relative("/"+m.Path, "/"+name+in.Specifier[len(strings.TrimSuffix(in.Specifier, "/")):])
		}
	}
	return in.Specifier
}
