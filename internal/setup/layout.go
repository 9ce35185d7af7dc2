package setup

import (
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/node/entrypoint"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/manifest"
)

// A layout sorts the files of a service. Its lists are sorted.
type layout struct {
	// own holds the globs of what people write, and output the folders that a build writes.
	own, output []string
	// tooling holds the patterns, as in .gitignore, of the tests and of the settings of tools.
	tooling []string
	// lacksTools is set if there is output to build, and nothing is installed to build it with.
	lacksTools bool
}

// A sorter makes a layout.
type sorter struct {
	snapshot *repo.Snapshot
	coverage *project.Coverage
	packages ownPackages
	layout   layout
}

func findLayout(p *project.Project, program *entrypoint.Program, found service, packages ownPackages) layout {
	s := &sorter{snapshot: p.Snapshot, coverage: p.Coverage, packages: packages, layout: layout{output: slices.Clone(found.output)}}
	files, policy := graph.FilesOf(p), project.NewPolicy(p.Mount, project.DefaultManifest, nil)
	g := graph.New(files, graph.NewConfiguredLoads(files, p.Config, p.Coverage, policy), ownCode{}, false)
	g.Extend()
	g.AddPoints(program.Points, p.Coverage.IsExempt)
	g.AddFiles(found.scripts, graph.Started)
	g.Walk()
	for _, point := range program.Points {
		if point.State == entrypoint.NotBuilt {
			s.addUnbuilt(point)
		}
	}
	isLoaded := map[*graph.Module]bool{}
	for _, m := range g.Modules() {
		isLoaded[m] = true
		s.addLoaded(m)
	}
	g.AddFiles(p.Coverage.Scripts(policy, false), graph.Governed)
	g.Walk()
	s.addRest(slices.DeleteFunc(g.Modules(), func(m *graph.Module) bool { return isLoaded[m] }))
	for _, list := range []*[]string{&s.layout.own, &s.layout.output, &s.layout.tooling} {
		*list = slices.Compact(slices.Sorted(slices.Values(*list)))
	}
	return s.layout
}

// ownCode guides a walk through the project's own files, and into no installed package.
type ownCode struct{}

func (ownCode) Admit(m *graph.Module) (facts.Algorithms, bool) { return 0, !js.InNodeModules(m.Path) }

func (ownCode) Decide(*graph.Module, string, *imports.Import) manifest.Decision {
	return manifest.Decision{Target: manifest.Target{Kind: manifest.Allow}}
}

func (s *sorter) addUnbuilt(point entrypoint.Point) {
	for _, name := range point.Candidates() {
		if dir := s.coverage.OutputOf(name); dir != "" && dir != name {
			s.layout.output = append(s.layout.output, dir)
		}
	}
}

// addLoaded sorts a module that the service loads. A single file that git ignores is left to its hash.
func (s *sorter) addLoaded(m *graph.Module) {
	if m.Kind != repo.File || m.Path == "" || js.InNodeModules(m.Path) || s.isOutput(m.Path) {
		return
	}
	switch dir := s.coverage.OutputOf(m.Path); {
	case dir == "":
		s.addOwn(m.Path)
	case dir == m.Path:
	case m.Is(graph.Started) || path.Dir(dir) == s.packages.around(dir):
		s.layout.output = append(s.layout.output, dir)
	}
}

func (s *sorter) isOutput(name string) bool {
	return slices.ContainsFunc(s.layout.output, func(dir string) bool { return repo.Within(dir, name) })
}

// addOwn adds the folder at the top of its package that holds a file, so that new files beside it are covered too.
func (s *sorter) addOwn(name string) {
	home := s.packages.around(name)
	top, _, isInFolder := strings.Cut(strings.TrimPrefix(name, home+"/"), "/")
	if !isInFolder && js.IsCode(name) {
		top = "*" + path.Ext(name)
	}
	s.layout.own = append(s.layout.own, path.Join(home, top))
}

// addRest sorts what the entry points do not reach. In a package that is built, only the sources matter. In any other,
// a script may be loaded by a computed name.
func (s *sorter) addRest(modules []*graph.Module) {
	var built []project.Output
	for _, dir := range s.layout.output {
		home := s.packages.around(dir)
		built = append(built, project.Output{Dir: dir, Home: home})
		s.addSources(home)
		_, installed := s.snapshot.Lookup("node_modules")
		s.layout.lacksTools = installed == repo.Missing && !s.coverage.IsBuilt(dir)
	}
	for dir := range s.packages {
		s.layout.own = append(s.layout.own, packagejson.In(dir))
	}
	if len(built) == 0 { // so that a first test does not wait for a pin
		s.layout.tooling = []string{"test/", "*.test.js"}
	}
	for _, m := range modules {
		if !m.Is(graph.Governed) || js.InNodeModules(m.Path) || s.isOutput(m.Path) || project.IsBuildInput(built, m.Path) {
			continue
		}
		if pattern := s.toolingPattern(m); pattern != "" {
			s.layout.tooling = append(s.layout.tooling, pattern)
		} else {
			s.addOwn(m.Path)
		}
	}
}

func (s *sorter) addSources(home string) {
	for _, folder := range []string{"src", "source", "app", "pages", "server", "lib"} {
		dir := path.Join(home, folder)
		if _, kind := s.snapshot.Lookup(dir); kind == repo.Folder && !s.snapshot.IsIgnoredFolder(dir) && !s.isOutput(dir) {
			s.layout.own = append(s.layout.own, dir)
		}
	}
}

// toolingPattern returns the pattern for a script that is a test, or that needs a package for development. It
// returns "" for any other.
func (s *sorter) toolingPattern(m *graph.Module) string {
	for folder := range strings.SplitSeq(path.Dir(m.Path), "/") {
		if js.IsTest(folder + "/") {
			return folder + "/"
		}
	}
	ext := path.Ext(m.Path)
	if suffix := path.Ext(strings.TrimSuffix(m.Path, ext)) + ext; suffix != ext && js.IsTest("a"+suffix) {
		return "*" + suffix
	}
	home := s.packages.around(m.Path)
	isForDevelopment := func(load graph.Load) bool {
		name, _, _ := js.SplitPackage(load.Specifier)
		return s.packages.declares(home, name, packagejson.Development) && !s.packages.declares(home, name, packagejson.Production)
	}
	isPlainName := !strings.ContainsAny(m.Path, "*?[\\\r\n")
	if isPlainName && (js.IsTest(m.Path) || slices.ContainsFunc(m.Loads, isForDevelopment)) {
		return "/" + m.Path
	}
	return ""
}
