package graph

import (
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

// ConfiguredLoads expands "loads" of the configuration for one manifest.
type ConfiguredLoads struct {
	files    Files
	config   *config.Config
	policy   *project.Policy
	coverage *project.Coverage
	// dependents are the package.json files from which a target's package may be installed.
	dependents []string
	matches    map[string][]string // by the pattern of a target
	// used holds the loaders, as written, that a module has matched.
	used map[string]bool
	// isMatched holds the targets inside packages, as written, that have led to a file.
	isMatched map[string]bool
}

// NewConfiguredLoads returns the expansion for one walk.
func NewConfiguredLoads(files Files, settings *config.Config, coverage *project.Coverage, policy *project.Policy) *ConfiguredLoads {
	c := &ConfiguredLoads{
		files: files, config: settings, coverage: coverage, policy: policy,
		matches: map[string][]string{}, used: map[string]bool{}, isMatched: map[string]bool{},
	}
	if len(settings.Loads) == 0 {
		return c
	}
	for _, name := range files.Snapshot.OwnFiles() {
		if packagejson.Is(name) && coverage.Governs(policy, name) && coverage.IsSearched(name) {
			c.dependents = append(c.dependents, name)
		}
	}
	return c
}

// LoadsLines returns the lines of "loads" that apply to a module.
func (g *Graph) LoadsLines(m *Module) []config.Loads { return g.configured.lines(m) }

func (c *ConfiguredLoads) lines(m *Module) (lines []config.Loads) {
	if len(c.config.Loads) == 0 || m.Path == "" || !m.IsScanned() {
		return nil
	}
	computes := len(m.ComputingLoaders()) > 0
	for _, line := range c.config.Loads {
		isNamed := line.Files.Pattern == nameInLoads(m.Path) // the user may know of a load that no scan sees
		if isNamed || (computes && c.isLoader(line, m.Path)) {
			lines = append(lines, line)
		}
	}
	return lines
}

func (c *ConfiguredLoads) isLoader(line config.Loads, file string) bool {
	if dir, name := c.files.Resolver.Owner(file); name == line.Loader {
		return !js.IsTest(strings.TrimPrefix(file, dir+"/"))
	}
	_, installed := js.Installed(file)
	return (installed == "" || strings.HasPrefix(line.Loader, installed+"/")) && line.Files.Match(nameInLoads(file))
}

// nameInLoads returns a file's path, which for an installed one starts with its package's name.
func nameInLoads(file string) string {
	dir, name := js.Installed(file)
	return name + strings.TrimPrefix(file, dir)
}

// of returns each spelling by which a module may compute one of its targets. A dependency map searches
// for nothing, so it needs them all.
func (c *ConfiguredLoads) of(m *Module) (list []*imports.Import) {
	lines := c.lines(m)
	if len(lines) == 0 {
		return nil
	}
	loaders := m.ComputingLoaders()
	place := m.ComputedPlace()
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

func (c *ConfiguredLoads) specifiers(m *Module, target config.Target, loader manifest.Loader) (list []string) {
	if target.Inside.Pattern != "" {
		return c.specifiersInside(m, target, loader)
	}
	if target.Specifier != "" {
		list = append(list, target.Specifier)
		for _, file := range c.entryFiles(m, target.Specifier) { // a loader may resolve the name first
			list = append(list, resolve.Specifier(m.Path, file, loader))
		}
		return list
	}
	if folder, isOutput := c.outputSpecifier(m, target.Files.Base(), loader); isOutput {
		return []string{folder}
	}
	if c.isProbe(target.Files) {
		return []string{resolve.Specifier(m.Path, target.Files.Pattern, loader)}
	}
	for _, file := range c.filesOf(target.Files) {
		for _, spelling := range spellingsFor(file, loader) {
			// A short one may mean another file, as "a" means a.js beside a.json.
			if specifier := resolve.Specifier(m.Path, spelling, loader); file != m.Path && c.leadsTo(m, specifier, loader, file) {
				list = append(list, specifier)
			}
		}
	}
	return list
}

// OutputSpecifier returns the specifier of the folder of build output that holds a path, unless that holds the module
// too. Its key lets the module load any file there, so that the manifest needs none of their names.
func (g *Graph) OutputSpecifier(m *Module, name string, loader manifest.Loader) (string, bool) {
	return g.configured.outputSpecifier(m, name, loader)
}

func (c *ConfiguredLoads) outputSpecifier(m *Module, name string, loader manifest.Loader) (string, bool) {
	for _, o := range c.coverage.Outputs(c.policy) {
		if m.Path != "" && repo.Within(o.Dir, name) && !repo.Within(o.Dir, m.Path) {
			return resolve.Specifier(m.Path, o.Dir+"/", loader), true
		}
	}
	return "", false
}

func spellingsFor(file string, loader manifest.Loader) []string {
	if loader == manifest.Require {
		return packagejson.Spellings(file)
	}
	return []string{file}
}

func isModule(name string) bool { return js.IsCode(name) || path.Ext(name) == ".json" }

// isProbe reports whether a target names one script that is not there. A loader may try such a file, and
// do without it only if the error is Node's own.
func (c *ConfiguredLoads) isProbe(g config.Glob) bool {
	_, kind := c.files.Snapshot.Find(g.Pattern)
	return g.IsLiteral() && kind == repo.Missing && js.IsCode(g.Pattern)
}

func (c *ConfiguredLoads) leadsTo(m *Module, specifier string, loader manifest.Loader, file string) bool {
	found, _ := c.files.Snapshot.Lookup(file)
	return c.files.Resolver.Resolve(m.Path, specifier, loader).Path == found
}

// entryFiles returns the files that a package's specifier means, to a module or to the project.
func (c *ConfiguredLoads) entryFiles(m *Module, specifier string) (files []string) {
	for _, from := range append([]string{m.Path}, c.dependents...) {
		for _, loader := range []manifest.Loader{manifest.Require, manifest.Import} {
			for _, result := range c.files.Resolver.Targets(from, specifier, loader) {
				if result.Kind == resolve.File && !slices.Contains(files, result.Path) {
					files = append(files, result.Path)
				}
			}
		}
	}
	return files
}

func (c *ConfiguredLoads) filesOf(g config.Glob) []string {
	files, known := c.matches[g.Pattern]
	if !known {
		files = slices.DeleteFunc(c.coverage.Expand(g), func(name string) bool {
			isInReach := !c.coverage.IsExempt(name) && (!js.InNodeModules(name) || g.MatchOwn(name))
			return !isModule(name) || !isInReach || c.coverage.IsManifest(name) || !c.coverage.Answers(c.policy, name)
		})
		c.matches[g.Pattern] = files
	}
	return files
}

func (c *ConfiguredLoads) matchesNothing(target config.Target) bool {
	if target.Inside.Pattern != "" {
		return !c.isMatched[target.Specifier]
	}
	return target.Specifier == "" && len(c.filesOf(target.Files)) == 0 && !c.isProbe(target.Files)
}

// IdleLoads says which parts of "loads" have had no effect on the walk so far.
func (g *Graph) IdleLoads() (remarks []string) {
	c := g.configured
	for _, line := range c.config.Loads {
		if !c.used[line.Loader] {
			remarks = append(remarks, c.config.Errorf(line.At, "no pinned file of %s computes a specifier. To find the one that does: "+
				"lockguard run --learn --dry-run -- COMMAND", text.Quote(line.Loader)).Error())
			continue
		}
		for _, target := range line.Targets {
			if c.matchesNothing(target) {
				remarks = append(remarks, c.config.Errorf(target.At, "no module matches %s: build it, or correct the glob", text.Quote(target.String())).Error())
			}
		}
	}
	return remarks
}
