// Package graph follows what a manifest's files load, the way Node would. The audit and lock walk
// the same graph, and differ only in their Guide.
//
// A walk has two stages. The first follows import and require as Node 20 does. After [Graph.Extend], it
// also follows what only current Node loads or checks, and what JSX loads once a hook has compiled it. A manifest
// that covers just the first is valid.
package graph

import (
	"path"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/manifest"
)

// A Guide makes the decisions of a walk. It may be asked the same question twice.
type Guide interface {
	// Admit reports whether a module may be loaded, and says which hashes of it are wanted.
	Admit(m *Module) (facts.Algorithms, bool)
	// Decide says whether a module may load a specifier.
	Decide(m *Module, referrer string, in *imports.Import) manifest.Decision
}

// Files are where a Graph finds and reads its modules.
type Files struct {
	Snapshot *repo.Snapshot
	Mount    fileurl.Mount
	Facts    *facts.Store
	Resolver *resolve.Resolver
}

// FilesOf returns those of a project.
func FilesOf(p *project.Project) Files {
	return Files{Snapshot: p.Snapshot, Mount: p.Mount, Facts: p.Facts, Resolver: p.Resolver}
}

// A Graph is the modules found so far.
type Graph struct {
	files      Files
	guide      Guide
	hashOnly   bool
	extended   bool
	configured *ConfiguredLoads

	modules []*Module
	byURL   map[string]*Module
	queue   []*Module
}

// New returns an empty graph. With hashOnly, it only hashes the modules, and so follows no specifier.
func New(files Files, configured *ConfiguredLoads, guide Guide, hashOnly bool) *Graph {
	return &Graph{files: files, configured: configured, guide: guide, hashOnly: hashOnly, byURL: map[string]*Module{}}
}

// Module returns the module with a URL, or nil.
func (g *Graph) Module(url string) *Module { return g.byURL[url] }

// AddEntries adds the modules that a manifest's resources name.
func (g *Graph) AddEntries(m *manifest.Manifest) {
	if len(g.modules) == 0 {
		g.byURL = make(map[string]*Module, len(m.Resources))
	}
	for _, e := range m.Resources {
		if e.URL != m.URL {
			g.Add(LoadedURL(m, e), Named)
		}
	}
}

// LoadedURL returns the URL under which Node would ask for the file of a resource entry.
func LoadedURL(m *manifest.Manifest, e *manifest.Entry) string {
	if url := fileurl.AsLoaded(e.URL); url == e.URL || m.Resource(url) == e {
		return url
	}
	return e.URL
}

// AddFiles adds files under their own URLs. A symbolic link stands for its target.
func (g *Graph) AddFiles(names []string, role Role) {
	for _, name := range names {
		switch found, kind := g.files.Snapshot.Lookup(name); kind {
		case repo.File:
			g.Add(g.files.Mount.URL(found), role)
		case repo.Missing, repo.Folder:
		default:
			g.Add(g.files.Mount.URL(name), role)
		}
	}
}

// Add gives the module with a URL one more role, and starts to read it.
func (g *Graph) Add(url string, role Role) *Module {
	m := g.byURL[url]
	if m == nil {
		m = g.locate(url)
		g.byURL[url] = m
		g.modules = append(g.modules, m)
	}
	isNew := m.Roles == 0
	hadRole := m.Roles|role == m.Roles
	m.Roles |= role
	if hadRole || m.Kind != repo.File {
		return m
	}
	before := m.request
	m.request.Algorithms, m.admitted = g.guide.Admit(m)
	m.request.Dialect = g.dialect(m)
	m.request.Package = m.Is(Read) || (!g.hashOnly && packagejson.Is(m.Path))
	m.request.HashesOnly = g.hashOnly
	m.scannedLate = m.scannedLate || (g.extended && before.Dialect == 0)
	_, suffix := fileurl.Split(url)
	isImportedWithQuery := role == Imported && suffix != ""
	hasMoreToDo := isNew || m.request != before || isImportedWithQuery
	if !m.queued && hasMoreToDo {
		g.queue = append(g.queue, m)
		m.queued = true
	}
	if m.admitted && m.Path != "" {
		g.files.Facts.Start(m.Path, m.request)
	}
	return m
}

func (g *Graph) locate(url string) *Module {
	m := &Module{URL: url, Kind: repo.Outside, Extended: g.extended}
	if fileurl.Scheme(url) == "data:" {
		m.Kind = repo.File
	} else if name, inside := g.files.Mount.Path(url); inside {
		m.Path, m.Kind = g.files.Snapshot.Find(name)
		plain, _ := fileurl.Split(url)
		m.Alias = !g.files.Mount.IsURL(plain, m.Path)
		m.isInstalledTest = isInstalledTest(m.Path)
	}
	return m
}

// dialect returns the language in which a module's roles make it run, or zero.
func (g *Graph) dialect(m *Module) imports.Dialect {
	loaded := m.Is(Required | Imported | Started)
	ext := path.Ext(m.Path)
	hasShebang := m.Facts != nil && m.Facts.NodeShebang
	switch {
	case g.hashOnly, m.Alias && !loaded, m.IsIdleTest():
		return 0
	case m.Path == "":
		return dataDialect(m.URL)
	case js.IsCode(m.Path) && ext != ".node":
		return imports.DialectOf(m.Path)
	case ext == "" && (loaded || hasShebang):
		return imports.Script
	case js.IsJSX(m.Path) && (m.Is(Required) || g.extended):
		return imports.DialectOf(m.Path)
	case ext == ".wasm" && m.Is(Imported) && g.extended:
		return imports.WebAssembly
	case m.Is(Required) && ext != ".json" && ext != ".node": // require takes any other file for JavaScript
		return imports.Script
	}
	return 0
}

// Walk follows the loads of the modules added so far to their end, and reports whether there were any
// new modules.
func (g *Graph) Walk() bool {
	hadWork := len(g.queue) > 0
	for len(g.queue) > 0 {
		m := g.queue[0]
		g.queue = g.queue[1:]
		m.queued = false
		if m.admitted {
			g.read(m)
			g.follow(m)
			g.followFurther(m)
		}
		if g.hashOnly {
			continue
		}
		if scope := g.formatScope(m); scope != nil {
			g.reach(g.files.Mount.URL(scope.Path), Read, m, nil)
		}
	}
	return hadWork
}

func (g *Graph) read(m *Module) {
	if m.Path == "" {
		m.Facts = facts.Of("", dataContent(m.URL), m.request)
		const maxNesting = 8
		for outer, depth := m.From, 1; outer != nil && outer.Path == ""; outer, depth = outer.From, depth+1 {
			if depth == maxNesting {
				m.Facts.Source = imports.TooMuch("the limit of 8 data: URLs, one in another")
			}
		}
		return
	}
	m.Facts = g.files.Facts.Get(m.Path, m.request)
	if dialect := g.dialect(m); dialect != m.request.Dialect { // its first line says that it is a script
		m.request.Dialect = dialect
		m.Facts = g.files.Facts.Get(m.Path, m.request)
	}
}

func (g *Graph) follow(m *Module) {
	// CommonJS knows files, not URLs: whatever query a module was imported with, it has none there.
	plain, suffix := fileurl.Split(m.URL)
	if suffix == "" || m.Path == "" || !m.Is(Imported) {
		plain = m.URL
	}
	m.Loads = nil
	if plain != m.URL && m.request.Dialect != 0 && !g.IsESModule(m) {
		g.reach(plain, Required, m.From, m.By)
		return
	}
	found := m.Source().Imports
	m.Loads = make([]Load, 0, len(found))
	for i := range found {
		switch in := &found[i]; {
		case in.Computed, in.Form != imports.Load, in.PastJSX:
		case in.Loader == manifest.Require:
			g.Follow(m, plain, in)
		default:
			g.Follow(m, m.URL, in)
		}
	}
	for _, in := range g.configured.of(m) {
		if in.Loader == manifest.Require {
			g.Follow(m, plain, in)
		} else {
			g.Follow(m, m.URL, in)
		}
	}
}

// Follow gives a module one more load, which the dependencies of referrer decide.
func (g *Graph) Follow(m *Module, referrer string, in *imports.Import) {
	load := Load{Import: in, Referrer: referrer, Decision: g.guide.Decide(m, referrer, in)}
	load.Result = g.files.Resolver.Follow(m.Path, in.Specifier, in.Loader, load.Decision.Target)
	load.Extended = m.scannedLate
	g.enter(m, in, load.Result)
	g.addAlternatives(m, &load)
	m.Loads = append(m.Loads, load)
}

func (g *Graph) enter(from *Module, by *imports.Import, target resolve.Result) {
	for _, name := range target.Reads {
		g.reach(g.files.Mount.URL(name), Read, from, by)
	}
	switch {
	case target.Kind != resolve.File && target.Kind != resolve.Data:
	case by.Form == imports.Resolve && !js.IsCode(target.Path): // a script may be given to a worker, and an asset is only read
	case by.Loader == manifest.Require:
		g.reach(target.URL, Required, from, by)
	default:
		g.reach(target.URL, Imported, from, by)
	}
}

func (g *Graph) reach(url string, role Role, from *Module, by *imports.Import) {
	m := g.Add(url, role)
	if host, _ := from.Host(); m.From == nil && m != host { // redirects can lead in a circle
		m.From, m.By = from, by
	}
}

// formatScope returns the package whose "type" Node reads to learn a module's format, or nil.
func (g *Graph) formatScope(m *Module) *resolve.Package {
	ext := path.Ext(m.Path)
	isUnusedAlias := m.Alias && !m.Is(Imported)
	runsByType := m.request.Dialect != 0 && (ext == ".ts" || ext == "")
	needsType := ext == ".js" || runsByType
	if m.Path == "" || isUnusedAlias || !needsType {
		return nil
	}
	return g.files.Resolver.Scope(repo.Dir(m.Path))
}

// IsESModule reports whether Node loads a module as an ES module.
func (g *Graph) IsESModule(m *Module) bool {
	switch ext := path.Ext(m.Path); {
	case m.Path == "", ext == ".mjs", ext == ".mts", ext == ".wasm" && m.Is(Imported):
		return true
	case ext == ".json":
		return m.Is(Imported) && !m.Is(Required|Read)
	case ext == ".cjs", ext == ".cts":
		return false
	}
	if scope := g.formatScope(m); scope != nil && (scope.Type == "module" || scope.Type == "commonjs") {
		return scope.Type == "module"
	}
	return m.Source().ModuleSyntax
}

// Modules returns the modules in the order in which they were found. A script that is only used
// with a query or fragment is left out under its plain URL.
func (g *Graph) Modules() []*Module {
	withSuffix := map[string]bool{}
	for _, m := range g.modules {
		if plain, suffix := fileurl.Split(m.URL); suffix != "" {
			withSuffix[plain] = true
		}
	}
	return slices.DeleteFunc(slices.Clone(g.modules), func(m *Module) bool {
		return !m.Is(^(Governed | MustPin)) && withSuffix[m.URL]
	})
}

// Size counts the modules.
func (g *Graph) Size() int { return len(g.modules) }

// HasWork reports whether Walk has anything to follow.
func (g *Graph) HasWork() bool { return len(g.queue) > 0 }
