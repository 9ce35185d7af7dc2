package entrypoint

import (
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// fields adds the files that a package offers through "main", "bin" and "exports".
func (f *finder) fields(pkg *launch.File) {
	for _, field := range []string{"main", "bin", "exports"} {
		for _, target := range targets(pkg.JSON.Get(field), field == "exports") {
			origin := Origin{File: pkg.Path, At: pkg.Between(target.Start, target.End), Label: field}
			for _, name := range f.expand(path.Dir(pkg.Path), target.Text) {
				// npm init writes a "main" whether or not there is such a file.
				if p, ok := f.locate(path.Dir(pkg.Path), name, origin); ok && p.State != Missing && mayRun(p.Path) {
					f.add(p)
				}
			}
		}
	}
}

// targets returns the strings in a field, without those under a condition that Node never has.
func targets(v *jsontree.Value, hasConditions bool) (found []*jsontree.Value) {
	if v == nil {
		return nil
	}
	if v.Is(jsontree.String) && v.Text != "" {
		return []*jsontree.Value{v}
	}
	for _, m := range v.Members {
		isSubpath := m.Name == "" || strings.HasPrefix(m.Name, ".")
		if !hasConditions || isSubpath || slices.Contains([]string{"default", "node", "import", "require", "module-sync", "node-addons"}, m.Name) {
			found = append(found, targets(m.Value, hasConditions)...)
		}
	}
	return found
}

// expand returns the files that a pattern of "exports" stands for, from the package's folder. A pattern
// with no folder of its own opens all of the package, and so tells of no entry point.
func (f *finder) expand(dir, target string) (names []string) {
	prefix, suffix, isPattern := strings.Cut(target, "*")
	if !isPattern {
		return []string{target}
	}
	folder := path.Dir(prefix + "x")
	base, kind := f.snapshot.Lookup(path.Join(dir, folder))
	if folder == "." || strings.HasPrefix(folder, "..") || kind != repo.Folder {
		return nil
	}
	f.snapshot.Walk(base, func(name string, kind repo.Kind) bool {
		inPackage := path.Join(folder, strings.TrimPrefix(name, base))
		matches := strings.HasPrefix(inPackage, strings.TrimPrefix(prefix, "./")) && strings.HasSuffix(inPackage, suffix)
		if kind == repo.File && matches && js.IsCode(name) {
			names = append(names, inPackage)
		}
		return path.Base(name) != "node_modules"
	})
	return names
}

// mayRun tells a module from the other things that a package exports, such as styles and types.
func mayRun(name string) bool { return path.Ext(name) == "" || js.IsCode(name) }
