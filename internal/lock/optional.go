package lock

import (
	"path"

	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/packages/proof"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/repo"
)

// addOptional adds the installed optional dependencies of a package, with their programs and addons. They are
// found by a computed name, or only spawned, so no scan reaches them.
func (w *walker) addOptional(dir string) {
	pkg := w.files.Resolver.Package(dir)
	if pkg == nil {
		return
	}
	for _, name := range pkg.Optional {
		_, home := w.files.Resolver.Dependency(dir, name)
		if home == "" {
			w.absentOptional = append(w.absentOptional, optional{dir, name})
			continue
		}
		if !js.InNodeModules(home) || w.optionalHomes[home] {
			continue
		}
		w.optionalHomes[home] = true
		w.addPackage(home)
		w.files.Snapshot.Walk(home, func(file string, kind repo.Kind) bool {
			isLeftOut := kind == repo.File && !w.coverage.IsExempt(file) && w.graph.Module(w.files.Mount.URL(file)) == nil
			if isLeftOut && tarball.IsBinary(file, w.files.Snapshot.Head(file, 4)) {
				w.graph.Add(w.files.Mount.URL(file), graph.MustPin)
			}
			return path.Base(file) != "node_modules"
		})
	}
}

// An optional is an optional dependency that is not installed, of the package in a folder.
type optional struct{ dependent, name string }

// isListedButAbsent reports whether a file is of a package that a lockfile lists, and this install left out.
func isListedButAbsent(s *repo.Snapshot, prover *proof.Prover, file string) bool {
	dir, _ := js.Installed(file)
	return dir != "" && resolve.UninstalledFolder(s, file) != "" && prover.Lists(dir)
}
