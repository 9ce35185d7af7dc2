package entrypoint

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// dependencies adds the packages that a production install of a package starts from.
func (f *finder) dependencies(pkg *launch.File) {
	dir := path.Dir(pkg.Path)
	for _, section := range []string{"dependencies", "optionalDependencies"} {
		listed := pkg.JSON.Get(section)
		if !listed.Is(jsontree.Object) {
			continue
		}
		for _, m := range listed.Members {
			origin := Origin{File: pkg.Path, At: pkg.Between(m.Start, m.End), Label: section}
			d := Dependency{Origin: origin, Name: m.Name}
			d.Link, d.Dir = f.resolver.Dependency(dir, m.Name)
			d.IsBuildTool = f.isRunByBuild(pkg, d)
			if d.Dir == "" && (section != "dependencies" || f.workspaces[m.Name]) {
				continue
			}
			if loader := f.plugAndPlay(dir); d.Dir == "" && loader != "" {
				f.found.PlugAndPlay = append(f.found.PlugAndPlay, Obstacle{
					Origin: origin,
					Why:    "Yarn's Plug'n'Play (" + loader + ") keeps them in archives, where they can be neither pinned nor enforced",
					Help:   "to install them as files: yarn config set nodeLinker node-modules && yarn install && lockguard lock",
				})
				continue
			}
			f.found.Dependencies = append(f.found.Dependencies, d)
		}
	}
}

func (f *finder) isRunByBuild(pkg *launch.File, d Dependency) bool {
	return slices.ContainsFunc(pkg.Commands, func(c launch.Command) bool {
		if script, _, _ := strings.Cut(c.Name, ":"); script != "build" || len(c.Args) == 0 {
			return false
		}
		return c.Args[0].Text == d.Name || f.binOf(d.Dir, c.Args[0].Text) != ""
	})
}

// WithIndirect returns some dependencies, and then all that is installed for them, each folder once.
func WithIndirect(resolver *resolve.Resolver, direct []Dependency) (all []Dependency) {
	seen := map[string]bool{}
	add := func(d Dependency) {
		if key := cmp.Or(d.Dir, d.Name); !seen[key] {
			seen[key] = true
			all = append(all, d)
		}
	}
	for _, d := range direct {
		add(d)
	}
	for done := 0; done < len(all); { // the list grows
		d := all[done]
		done++
		pkg := resolver.Package(d.Dir)
		if d.Dir == "" || pkg == nil {
			continue
		}
		for _, name := range slices.Concat(pkg.Dependencies, pkg.Optional) {
			if _, dir := resolver.Dependency(d.Dir, name); dir != "" {
				add(Dependency{Origin: d.Origin, Name: name, Dir: dir})
			}
		}
	}
	return all
}

// plugAndPlay returns Yarn's loader for a folder, or "".
func (f *finder) plugAndPlay(dir string) string {
	for _, above := range repo.Ancestors(dir) {
		for _, base := range []string{".pnp.cjs", ".pnp.js"} {
			if _, kind := f.snapshot.Lookup(path.Join(above, base)); kind == repo.File {
				return path.Join(above, base)
			}
		}
	}
	return ""
}

// frontEndTool returns the tool that builds a package for browsers, if Node runs nothing else of it. Its
// dependencies then end up in a bundle.
func (f *finder) frontEndTool(pkg *launch.File) string {
	runsInNode := func(p Point) bool { return p.File == pkg.Path || f.packageAround(p.Path) == pkg }
	if slices.ContainsFunc(f.found.Points, runsInNode) {
		return ""
	}
	for _, c := range pkg.Commands {
		if len(c.Args) > 0 && isSiteTool(c.Args[0].Text) {
			return c.Args[0].Text
		}
	}
	return ""
}

// packageAround returns the project's package.json that is nearest to one of its own files, or nil.
func (f *finder) packageAround(name string) *launch.File {
	if js.InNodeModules(name) || path.IsAbs(name) {
		return nil
	}
	for _, dir := range repo.Ancestors(path.Dir(name)) {
		if pkg := f.files[packagejson.In(dir)]; pkg != nil {
			return pkg
		}
	}
	return nil
}

// isSiteTool reports whether a program bundles a front end, or serves one while it is developed.
func isSiteTool(program string) bool {
	return slices.Contains([]string{
		"vite", "webpack", "webpack-dev-server", "parcel", "react-scripts", "ng", "vue-cli-service", "rsbuild", "rspack",
		"astro", "gatsby", "docusaurus", "eleventy", "vitepress", "serve", "http-server", "live-server", "browser-sync",
	}, program)
}
