package resolve

import (
	"path"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/manifest"
)

// require is the CommonJS algorithm.
func (s *search) require(dir, specifier string) Result {
	if dir == "" || specifier == "" || strings.HasPrefix(specifier, "node:") {
		return Result{}
	}
	switch scope := s.read(s.Scope(dir)); {
	case scope == nil:
	case specifier[0] == '#' && scope.Imports != "":
		return s.locate(s.packageImports(scope, specifier))
	case s.hasExports(scope) && scope.Name != "" && strings.HasPrefix(specifier+"/", scope.Name+"/"):
		return s.locate(s.packageExports(scope, "."+specifier[len(scope.Name):]))
	}
	if js.IsPath(specifier) || strings.HasPrefix(specifier, "..") {
		return s.requirePath(dir, specifier)
	}
	name, subpath, isPackage := js.SplitPackage(specifier)
	for _, above := range repo.Ancestors(dir) {
		modules := path.Join(above, "node_modules")
		if _, kind := s.snapshot.Lookup(modules); kind == repo.Missing || path.Base(above) == "node_modules" {
			continue
		}
		if isPackage {
			if p := s.read(s.Package(path.Join(modules, name))); s.hasExports(p) {
				return s.locate(s.packageExports(p, subpath))
			}
		}
		if result := s.requirePath(modules, specifier); result.Kind != Nothing {
			return result
		}
		if p := s.Package(path.Join(modules, specifier)); p != nil && p.Main != "" { // a broken "main" ends the search
			break
		}
	}
	return Result{}
}

func (s *search) requirePath(dir, specifier string) Result {
	name, inside := s.mount.Join(dir, specifier)
	if !inside {
		return Result{Kind: OutOfReach, Why: repo.Outside}
	}
	if last := specifier[strings.LastIndexByte(specifier, '/')+1:]; last != "" && last != "." && last != ".." && name != "." {
		if result := s.firstFile(name, "", ".js", ".json", ".node"); result.Kind != Nothing {
			return result
		}
	}
	if p := s.read(s.Package(name)); p != nil && p.Main != "" {
		main, inside := s.mount.Join(name, p.Main)
		if !inside {
			return Result{Kind: OutOfReach, Why: repo.Outside}
		}
		if result := s.firstFile(main, mainSuffixes[:]...); result.Kind != Nothing {
			return result
		}
	}
	return s.firstFile(name, mainSuffixes[indexSuffixes:]...)
}

// mainSuffixes are tried after a package's "main". Those from indexSuffixes on are tried for a folder.
var mainSuffixes = [...]string{"", ".js", ".json", ".node", "/index.js", "/index.json", "/index.node"}

const indexSuffixes = 4

func (r *Resolver) firstFile(name string, suffixes ...string) Result {
	for _, suffix := range suffixes {
		if result := r.file(strings.TrimPrefix(name+suffix, "./")); result.Kind != Nothing {
			return result
		}
	}
	return Result{}
}

// Main returns the file that Node runs when it is given a path from the root.
func (r *Resolver) Main(name string) Result {
	s := search{Resolver: r, loader: manifest.Require}
	result := s.requirePath(".", name)
	result.Reads = s.reads
	return result
}

// RequireSpellings returns the paths that require may take for a file: its own, without its extension,
// and that of its folder.
func RequireSpellings(file string) []string {
	spellings := []string{file}
	ext := path.Ext(file)
	if ext != ".js" && ext != ".json" && ext != ".node" {
		return spellings
	}
	spellings = append(spellings, strings.TrimSuffix(file, ext))
	if dir := path.Dir(file); dir != "." && path.Base(file) == "index"+ext {
		spellings = append(spellings, dir)
	}
	return spellings
}
