package graph

import (
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/node/imports"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

// configuredLoads expands "loads" of the configuration for one manifest.
type configuredLoads struct {
	project *project.Project
	policy  *project.Policy
	// dependents are the package.json files from which a target's package may be installed.
	dependents []string
	files      map[string][]string // by the pattern of a target
	// used holds the loaders, as written, that a module has matched.
	used map[string]bool
}

func newConfiguredLoads(p *project.Project, policy *project.Policy) *configuredLoads {
	c := &configuredLoads{project: p, policy: policy, files: map[string][]string{}, used: map[string]bool{}}
	if len(p.Config.Loads) == 0 {
		return c
	}
	for _, name := range p.Snapshot.OwnFiles() {
		if facts.IsPackage(name) && p.Governs(policy, name) && p.IsSearched(name) {
			c.dependents = append(c.dependents, name)
		}
	}
	return c
}

// LoadsLines returns the lines of "loads" that apply to a module.
func (g *Graph) LoadsLines(m *Module) []config.Loads { return g.configured.lines(m) }

func (c *configuredLoads) lines(m *Module) (lines []config.Loads) {
	if len(c.project.Config.Loads) == 0 || m.Path == "" || !m.IsScanned() {
		return nil
	}
	computes := len(m.ComputingLoaders()) > 0
	for _, line := range c.project.Config.Loads {
		isNamed := line.Files.Pattern == m.Path // the user may know of a load that no scan sees
		if isNamed || computes && c.isLoader(line, m.Path) {
			lines = append(lines, line)
		}
	}
	return lines
}

func (c *configuredLoads) isLoader(line config.Loads, file string) bool {
	if dir, name := c.project.Resolver.Owner(file); name == line.Loader {
		return !resolve.IsTest(strings.TrimPrefix(file, dir+"/"))
	}
	return !repo.InNodeModules(file) && line.Files.Match(file)
}

// of returns each spelling by which a module may compute one of its targets. A dependency map searches
// for nothing, so it needs them all.
func (c *configuredLoads) of(m *Module) (list []*imports.Import) {
	lines := c.lines(m)
	if len(lines) == 0 {
		return nil
	}
	loaders, place := m.ComputingLoaders(), m.ComputedPlace()
	if len(loaders) == 0 {
		loaders = []manifest.Loader{manifest.Require, manifest.Import}
	}
	for _, line := range lines {
		c.used[line.Loader] = true
		for _, loader := range loaders {
			for _, target := range line.Targets {
				for _, specifier := range c.specifiers(m, target, loader) {
					list = append(list, &imports.Import{Specifier: specifier, Loader: loader, Form: imports.Configured, Place: place})
				}
			}
		}
	}
	return list
}

func (c *configuredLoads) specifiers(m *Module, target config.Target, loader manifest.Loader) (list []string) {
	if target.Specifier != "" {
		list = append(list, target.Specifier)
		for _, file := range c.entryFiles(m, target.Specifier) { // a loader may resolve the name first
			list = append(list, resolve.Specifier(m.Path, file, loader))
		}
		return list
	}
	if c.isProbe(target.Files) {
		return []string{resolve.Specifier(m.Path, target.Files.Pattern, loader)}
	}
	for _, file := range c.filesOf(target.Files) {
		spellings := []string{file}
		if loader == manifest.Require {
			spellings = resolve.RequireSpellings(file)
		}
		for _, spelling := range spellings {
			// A short one may mean another file, as "a" means a.js beside a.json.
			if specifier := resolve.Specifier(m.Path, spelling, loader); file != m.Path && c.leadsTo(m, specifier, loader, file) {
				list = append(list, specifier)
			}
		}
	}
	return list
}

// isProbe reports whether a target names one script that is not there. A loader may try such a file, and
// do without it only if the error is Node's own.
func (c *configuredLoads) isProbe(g config.Glob) bool {
	_, kind := c.project.Snapshot.Find(g.Pattern)
	return g.IsLiteral() && kind == repo.Missing && resolve.IsCode(g.Pattern)
}

func (c *configuredLoads) leadsTo(m *Module, specifier string, loader manifest.Loader, file string) bool {
	found, _ := c.project.Snapshot.Lookup(file)
	return c.project.Resolver.Resolve(m.Path, specifier, loader).Path == found
}

// entryFiles returns the files that a package's specifier means, to a module or to the project.
func (c *configuredLoads) entryFiles(m *Module, specifier string) (files []string) {
	for _, from := range append([]string{m.Path}, c.dependents...) {
		for _, loader := range []manifest.Loader{manifest.Require, manifest.Import} {
			for _, result := range c.project.Resolver.Targets(from, specifier, loader) {
				if result.Kind == resolve.File && !slices.Contains(files, result.Path) {
					files = append(files, result.Path)
				}
			}
		}
	}
	return files
}

func (c *configuredLoads) filesOf(g config.Glob) []string {
	files, known := c.files[g.Pattern]
	if !known {
		p := c.project
		files = slices.DeleteFunc(p.Expand(g), func(name string) bool {
			isModule := resolve.IsCode(name) || path.Ext(name) == ".json"
			return !isModule || !p.IsSearched(name) || p.IsManifest(name) || !p.Answers(c.policy, name)
		})
		c.files[g.Pattern] = files
	}
	return files
}

// IdleLoads says which parts of "loads" have had no effect on the walk so far.
func (g *Graph) IdleLoads() (remarks []string) {
	c := g.configured
	for _, line := range g.Config.Loads {
		if !c.used[line.Loader] {
			remarks = append(remarks, g.Config.Errorf(line.At, "no pinned file of %s computes a specifier. To find the one that does: "+
				"lockguard run --learn --dry-run -- COMMAND", text.Quote(line.Loader)).Error())
			continue
		}
		for _, target := range line.Targets {
			if target.Specifier == "" && len(c.filesOf(target.Files)) == 0 && !c.isProbe(target.Files) {
				remarks = append(remarks, g.Config.Errorf(target.At, "no module matches %s: build it, or correct the glob", text.Quote(target.String())).Error())
			}
		}
	}
	return remarks
}
