package graph

import (
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/manifest"
)

// specifiersInside returns each spelling by which a module may compute the files that a target names inside a
// package: by the package's name, by its path under node_modules, and by its real path.
func (c *ConfiguredLoads) specifiersInside(m *Module, target config.Target, loader manifest.Loader) (list []string) {
	name, _, _ := js.SplitPackage(target.Specifier)
	for _, link := range c.homesOf(m, name) {
		home, _ := c.files.Snapshot.Lookup(link)
		for _, inPackage := range c.filesInside(home, target.Inside) {
			file := path.Join(home, inPackage)
			for _, spelling := range spellingsFor(inPackage, loader) {
				ways := []string{
					path.Join(name, spelling),
					resolve.Specifier(m.Path, path.Join(link, spelling), loader),
					resolve.Specifier(m.Path, path.Join(home, spelling), loader),
				}
				isInVain := func(specifier string) bool { return file == m.Path || !c.leadsTo(m, specifier, loader, file) }
				list = append(list, slices.DeleteFunc(slices.Compact(ways), isInVain)...)
			}
		}
	}
	c.isMatched[target.Specifier] = c.isMatched[target.Specifier] || len(list) > 0
	return list
}

// homesOf returns the folders, which may be links, that a package's name means to a module or to the project.
func (c *ConfiguredLoads) homesOf(m *Module, name string) (homes []string) {
	for _, from := range append([]string{m.Path}, c.dependents...) {
		for _, dir := range repo.Ancestors(path.Dir(from)) {
			home := path.Join(dir, "node_modules", name)
			if _, kind := c.files.Snapshot.Lookup(home); kind == repo.Folder {
				homes = append(homes, home)
				break
			}
		}
	}
	slices.Sort(homes)
	return slices.Compact(homes)
}

// filesInside returns the modules of a package that a glob matches, by their paths in the package.
func (c *ConfiguredLoads) filesInside(home string, g config.Glob) (files []string) {
	c.files.Snapshot.Walk(home, func(name string, kind repo.Kind) bool {
		if inPackage := strings.TrimPrefix(name, home+"/"); kind == repo.File && isModule(name) && g.Match(inPackage) {
			files = append(files, inPackage)
		}
		return path.Base(name) != "node_modules"
	})
	slices.Sort(files)
	return files
}
