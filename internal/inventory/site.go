package inventory

import (
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/node/entrypoint"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/manifest"
)

// ToForceManifest is the advice for a site that wants a manifest too.
const ToForceManifest = "To write a Node manifest all the same: lockguard lock --manifest " + project.DefaultManifest

// IsSite reports whether the project has pages, and no use for a manifest.
func (inv *Inventory) IsSite() (bool, error) {
	wantsManifest := len(inv.coverage.Policies)+len(inv.config.Pin)+len(inv.config.Trust)+len(inv.config.Output)+len(inv.config.Loads) > 0
	if wantsManifest || !inv.hasPages() {
		return false, nil
	}
	program, err := inv.program()
	if err != nil {
		return false, err
	}
	if slices.ContainsFunc(program.Points, func(p entrypoint.Point) bool { return p.IsStarted && isApplication(p, program) }) {
		return false, nil
	}
	loaded, err := inv.loadedByPages()
	return !inv.hasNodeApplication(loaded), err
}

// SiteAdvice returns what lock and check both say of a site that has no pin: what applies, and then what
// does not. It returns nil for a project that is no site.
func (inv *Inventory) SiteAdvice() ([]string, error) {
	isSite, err := inv.IsSite()
	if err != nil || !isSite {
		return nil, err
	}
	program, err := inv.program()
	if err != nil {
		return nil, err
	}
	if program.Bundler == "" {
		return []string{"no page has a pin. To add some: lockguard lock --add PAGE", "there is no Node application here. " + ToForceManifest}, nil
	}
	return []string{
		"no page has a pin, of those that git does not ignore. To pin dist/index.html or the like after each build: lockguard lock --add PAGE",
		"there is no Node application here, only a front end for " + program.Bundler + ", so no manifest applies. " + ToForceManifest,
	}, nil
}

// loadedByPages returns the files that the pages with pins may load.
func (inv *Inventory) loadedByPages() (map[string]bool, error) {
	source, err := inv.pages()
	loaded := map[string]bool{}
	for _, page := range source.Items {
		for _, pin := range slices.Concat(page.Pins, page.Unpinned) {
			for _, file := range inv.site.Locate(pin).Files {
				loaded[file] = true
			}
		}
	}
	return loaded, err
}

// isApplication tells an entry point of the project, or of a package that it runs in production, from a
// tool that a site is built with.
func isApplication(p entrypoint.Point, program *entrypoint.Program) bool {
	dir, _ := js.Installed(p.Path)
	if dir == "" {
		return p.State != entrypoint.Missing && (p.Label == "start" || !packagejson.Is(p.File))
	}
	return slices.ContainsFunc(program.Dependencies, func(d entrypoint.Dependency) bool { return d.Dir == dir })
}

// hasNodeApplication looks for a program that Node starts. A site's package.json alone is no sign of
// one, as it may only list the tools that build the site. loaded holds the files that pages load.
func (inv *Inventory) hasNodeApplication(loaded map[string]bool) bool {
	return slices.ContainsFunc(inv.snapshot.OwnFiles(), func(name string) bool {
		base := path.Base(name)
		switch stem := strings.TrimSuffix(base, path.Ext(base)); {
		case base == "package.json":
			return inv.coverage.IsSearched(name) && inv.declaresProgram(name, loaded)
		case js.IsScript(name) && slices.Contains([]string{"server", "app", "index", "main", "cli"}, stem):
			dir := path.Dir(name)
			if slices.Contains([]string{"src", "bin", "server"}, path.Base(dir)) {
				dir = path.Dir(dir)
			}
			isAtTop := dir == "." || inv.resolver.Package(dir) != nil
			return isAtTop && inv.coverage.IsSearched(name) && inv.needsNode(name, loaded, dir == path.Dir(name))
		}
		return false
	})
}

func (inv *Inventory) declaresProgram(name string, loaded map[string]bool) bool {
	data, _, readErr := inv.snapshot.ReadOptional(name)
	file := launch.Find(name, data)
	pkg := file.Package()
	if readErr != nil || pkg == nil {
		return true // locking it as an application reports the fault
	}
	if pkg.Field("bin") != nil || startsNode(launch.NewReader(inv.snapshot, nil), file) {
		return true
	}
	main, kind := inv.snapshot.Lookup(path.Join(path.Dir(name), pkg.Main()))
	return kind == repo.File && js.IsScript(main) && !loaded[main]
}

// startsNode reports whether a package's start script itself runs Node, or a program that stands in for Node.
func startsNode(reader *launch.Reader, pkg *launch.File) bool {
	standsIn := func(p launch.Program) bool {
		return slices.Contains([]string{"nodemon", "tsx", "ts-node"}, p.Name.Text)
	}
	return slices.ContainsFunc(pkg.Commands, func(c launch.Command) bool {
		if c.Name != "start" {
			return false
		}
		start := reader.Read(pkg, c)
		return start.Runtime == launch.Node || slices.ContainsFunc(start.Programs, standsIn)
	})
}

// needsNode reports whether a script that no page loads can run only in Node. In a source folder, a
// require may be a bundler's.
func (inv *Inventory) needsNode(name string, loaded map[string]bool, requireCounts bool) bool {
	file, kind := inv.snapshot.Lookup(name)
	if kind != repo.File || loaded[file] {
		return false
	}
	f := inv.facts.Get(file, facts.Request{Dialect: imports.Script})
	return f.NodeShebang || slices.ContainsFunc(f.Source.Imports, func(in imports.Import) bool {
		return js.IsBuiltin(in.Specifier) || (requireCounts && in.Loader == manifest.Require) ||
			slices.Contains([]string{"express", "fastify", "koa"}, in.Specifier)
	})
}
