package entrypoint

import (
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// fields adds the files that a package offers through "main", "bin" and "exports".
func (f *finder) fields(pkg *launch.File) {
	dir := path.Dir(pkg.Path)
	offer := func(field string, target *jsontree.Value) {
		if !target.Is(jsontree.String) || target.Text == "" {
			return
		}
		origin := Origin{File: pkg.Path, At: pkg.Between(target.Start, target.End), Label: field}
		for _, name := range f.expand(dir, target.Text) {
			// npm init writes a "main" whether or not there is such a file.
			if p, ok := f.locate(dir, name, origin); ok && p.State != Missing && mayRun(p.Path) {
				f.add(p)
			}
		}
	}
	declared := packagejson.Of(pkg.JSON, nil)
	offer("main", declared.Field("main"))
	for _, command := range declared.Commands() {
		offer("bin", command.Value)
	}
	for _, target := range declared.Exports().Targets(packagejson.AnyOf(nodeMayHave)) {
		offer("exports", target.Value)
	}
}

// nodeMayHave reports whether Node has a condition without being given it.
func nodeMayHave(condition string) bool {
	return slices.Contains([]string{"default", "node", "import", "require", "module-sync", "node-addons"}, condition)
}

// expand returns the files that a pattern of "exports" stands for, from the package's folder. A pattern
// with no folder of its own opens all of the package, and so tells of no entry point.
func (f *finder) expand(dir, target string) (names []string) {
	pattern, isPattern := packagejson.PatternOf(target)
	if !isPattern {
		return []string{target}
	}
	folder := pattern.Folder()
	base, kind := f.snapshot.Lookup(path.Join(dir, folder))
	if folder == "." || strings.HasPrefix(folder, "..") || kind != repo.Folder {
		return nil
	}
	f.snapshot.Walk(base, func(name string, kind repo.Kind) bool {
		inPackage := path.Join(folder, strings.TrimPrefix(name, base))
		if kind == repo.File && pattern.Covers(inPackage) && js.IsCode(name) {
			names = append(names, inPackage)
		}
		return path.Base(name) != "node_modules"
	})
	return names
}

// mayRun tells a module from the other things that a package exports, such as styles and types.
func mayRun(name string) bool { return path.Ext(name) == "" || js.IsCode(name) }
