package lock

import (
	"path"

	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/repo"
)

// addOptional adds the installed optional dependencies of a package, with their programs and addons. They are
// found by a computed name, or only spawned, so no scan reaches them.
func (d *draft) addOptional(dir string) {
	pkg := d.files.Resolver.Package(dir)
	if pkg == nil {
		return
	}
	for _, name := range pkg.Optional {
		_, home := d.files.Resolver.Dependency(dir, name)
		if home == "" {
			d.absentOptional = append(d.absentOptional, optional{dir, name})
			continue
		}
		if !js.InNodeModules(home) || d.optionalHomes[home] {
			continue
		}
		d.optionalHomes[home] = true
		d.addPackage(home)
		d.files.Snapshot.Walk(home, func(file string, kind repo.Kind) bool {
			if kind == repo.File && !d.coverage.IsExempt(file) && d.graph.Module(d.files.Mount.URL(file)) == nil &&
				tarball.IsBinary(file, d.files.Snapshot.Head(file, 4)) {
				d.graph.Add(d.files.Mount.URL(file), graph.MustPin)
			}
			return path.Base(file) != "node_modules"
		})
	}
}

// An optional is an optional dependency that is not installed, of the package in a folder.
type optional struct{ dependent, name string }

// isListedButAbsent reports whether a file is of a package that a lockfile lists, and this install left out.
func (d *draft) isListedButAbsent(file string) bool {
	dir, _ := js.Installed(file)
	return dir != "" && resolve.UninstalledFolder(d.files.Snapshot, file) != "" && d.prover.Lists(dir)
}
