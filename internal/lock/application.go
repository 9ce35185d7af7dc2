package lock

import (
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/node/entrypoint"
	"github.com/lockguard-dev/lockguard/internal/node/imports"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
	"github.com/lockguard-dev/lockguard/internal/web/pages"
	"github.com/lockguard-dev/lockguard/manifest"
)

const toCreate = "To write a Node manifest all the same: lockguard lock --manifest " + project.DefaultManifest

// SiteAdvice returns what lock would say of a project that has pages and no pin. It is empty unless lock
// would decline to write a manifest there.
func SiteAdvice(p *project.Project, program *entrypoint.Program) []string {
	if !newPageLocker(p, Options{}, nil).isSite(program) {
		return nil
	}
	return siteAdvice(program)
}

func siteAdvice(program *entrypoint.Program) []string {
	if program.Bundler != "" {
		return []string{"no page has a pin, of those that git does not ignore. To pin dist/index.html or the like after each build: lockguard lock --add PAGE", noApplication(program)}
	}
	return []string{"no page has a pin. To add some: lockguard lock --add PAGE", noApplication(program)}
}

func noApplication(program *entrypoint.Program) string {
	if program.Bundler != "" {
		return "there is no Node application here, only a front end for " + program.Bundler + ", so no manifest applies. " + toCreate
	}
	return "there is no Node application here. " + toCreate
}

// isSite reports whether a project has pages, and no use for a manifest.
func (l *pageLocker) isSite(program *entrypoint.Program) bool {
	wantsManifest := len(l.Policies)+len(l.Config.Pin)+len(l.Config.Trust)+len(l.Config.Loads) > 0
	isStarted := slices.ContainsFunc(program.Points, func(p entrypoint.Point) bool { return p.IsStarted && l.isApplication(p, program) })
	return !wantsManifest && len(pages.Names(l.Project)) > 0 && !isStarted && !l.hasNodeApplication()
}

// isApplication tells an entry point of the project, or of a package that it runs in production, from a
// tool that a site is built with.
func (l *pageLocker) isApplication(p entrypoint.Point, program *entrypoint.Program) bool {
	dir, _ := resolve.Installed(p.Path)
	if dir == "" {
		return p.State != entrypoint.Missing && (p.Label == "start" || !facts.IsPackage(p.File))
	}
	return slices.ContainsFunc(program.Dependencies, func(d entrypoint.Dependency) bool { return d.Dir == dir })
}

// hasNodeApplication looks for a program that Node starts. A site's package.json alone is no sign of
// one, as it may only list the tools that build the site.
func (l *pageLocker) hasNodeApplication() bool {
	return slices.ContainsFunc(l.Snapshot.OwnFiles(), func(name string) bool {
		base := path.Base(name)
		switch stem := strings.TrimSuffix(base, path.Ext(base)); {
		case base == "package.json":
			return l.IsSearched(name) && l.declaresProgram(name)
		case resolve.IsScript(name) && slices.Contains([]string{"server", "app", "index", "main", "cli"}, stem):
			dir := path.Dir(name)
			if slices.Contains([]string{"src", "bin", "server"}, path.Base(dir)) {
				dir = path.Dir(dir)
			}
			return l.IsSearched(name) && (dir == "." || l.Resolver.Package(dir) != nil) && l.needsNode(name, dir == path.Dir(name))
		}
		return false
	})
}

func (l *pageLocker) declaresProgram(name string) bool {
	data, _, readErr := l.Read(name)
	src, _ := text.Decode(data)
	doc, err := jsontree.Parse(src)
	if readErr != nil || err != nil {
		return true // locking it as an application reports the fault
	}
	isNode := func(word string) bool { return slices.Contains([]string{"node", "nodemon", "tsx", "ts-node"}, word) }
	if doc.Root.Get("bin") != nil || slices.ContainsFunc(strings.Fields(doc.Root.Get("scripts").GetString("start")), isNode) {
		return true
	}
	main, kind := l.Snapshot.Lookup(path.Join(path.Dir(name), doc.Root.GetString("main")))
	return kind == repo.File && resolve.IsScript(main) && !l.loaded[main]
}

// needsNode reports whether a script that no page loads can run only in Node. In a source folder, a
// require may be a bundler's.
func (l *pageLocker) needsNode(name string, requireCounts bool) bool {
	file, kind := l.Snapshot.Lookup(name)
	if kind != repo.File || l.loaded[file] {
		return false
	}
	f := l.Facts.Get(file, facts.Request{Dialect: imports.Script})
	return f.NodeShebang || slices.ContainsFunc(f.Source.Imports, func(in imports.Import) bool {
		return resolve.IsBuiltin(in.Specifier) || requireCounts && in.Loader == manifest.Require ||
			slices.Contains([]string{"express", "fastify", "koa"}, in.Specifier)
	})
}
