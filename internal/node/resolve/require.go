package resolve

import (
	"path"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/manifest"
)

// require is the CommonJS algorithm.
func (s *search) require(dir, specifier string) Result {
	if dir == "" || specifier == "" || strings.HasPrefix(specifier, "node:") {
		return Result{}
	}
	switch scope := s.read(s.resolver.Scope(dir)); {
	case scope == nil:
	case specifier[0] == '#' && scope.Imports != "":
		return s.resolver.locate(s.packageImports(scope, specifier))
	case s.hasExports(scope) && scope.Name != "" && strings.HasPrefix(specifier+"/", scope.Name+"/"):
		return s.resolver.locate(s.packageExports(scope, "."+specifier[len(scope.Name):]))
	}
	if js.IsPath(specifier) || strings.HasPrefix(specifier, "..") {
		return s.requirePath(dir, specifier)
	}
	name, subpath, isPackage := js.SplitPackage(specifier)
	for _, above := range repo.Ancestors(dir) {
		modules := path.Join(above, "node_modules")
		if _, kind := s.resolver.snapshot.Lookup(modules); kind == repo.Missing || path.Base(above) == "node_modules" {
			continue
		}
		if isPackage {
			if p := s.read(s.resolver.Package(path.Join(modules, name))); s.hasExports(p) {
				return s.resolver.locate(s.packageExports(p, subpath))
			}
		}
		if result := s.requirePath(modules, specifier); result.Kind != Nothing {
			return result
		}
		if p := s.resolver.Package(path.Join(modules, specifier)); p != nil && p.Main != "" { // a broken "main" ends the search
			break
		}
	}
	return Result{}
}

func (s *search) requirePath(dir, specifier string) Result {
	name, inside := s.resolver.mount.Join(dir, specifier)
	if !inside {
		return Result{Kind: OutOfReach, Why: repo.Outside}
	}
	isMainOutside := false
	mainOf := func(dir string) string {
		p := s.read(s.resolver.Package(dir))
		if p == nil || p.Main == "" {
			return ""
		}
		main, inside := s.resolver.mount.Join(dir, p.Main)
		isMainOutside = !inside
		return main
	}
	for candidate := range packagejson.Search(name, packagejson.NamesFolder(specifier), mainOf) {
		if isMainOutside {
			return Result{Kind: OutOfReach, Why: repo.Outside}
		}
		if result := s.resolver.file(candidate); result.Kind != Nothing {
			return result
		}
	}
	return Result{}
}

// Main returns the file that Node runs when it is given a path from the root.
func (r *Resolver) Main(name string) Result {
	s := search{resolver: r, loader: manifest.Require}
	result := s.requirePath(".", name)
	result.Reads = s.reads
	return result
}
