package resolve

import (
	"path"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/manifest"
)

// importModule is the ES module algorithm. Its steps pass URLs on, and "" where Node throws.
func (s *search) importModule(dir, specifier string) Result {
	url, isURL := fileurl.Parse(specifier)
	switch {
	case isURL || dir == "" || specifier == "":
	case js.IsPath(specifier):
		url, _ = fileurl.Resolve(specifier, s.packageURL(dir))
	case specifier[0] == '#':
		url = s.packageImports(s.read(s.resolver.Scope(dir)), specifier)
	default:
		url = s.packageResolve(dir, specifier)
	}
	return s.resolver.locate(url)
}

// packageURL returns a URL against which references from a folder resolve.
func (s *search) packageURL(dir string) string { return s.resolver.mount.URL(packagejson.In(dir)) }

func (s *search) packageResolve(dir, specifier string) string {
	if js.IsBuiltin(specifier) {
		return builtin(specifier).URL
	}
	name, subpath, valid := js.SplitPackage(specifier)
	if !valid {
		return ""
	}
	if scope := s.read(s.resolver.Scope(dir)); s.hasExports(scope) && scope.Name == name {
		return s.packageExports(scope, subpath)
	}
	for _, above := range repo.Ancestors(dir) {
		folder := path.Join(above, "node_modules", name)
		if _, kind := s.resolver.snapshot.Lookup(folder); kind == repo.Missing || kind == repo.File {
			continue
		}
		switch p := s.read(s.resolver.Package(folder)); {
		case s.hasExports(p):
			return s.packageExports(p, subpath)
		case subpath == ".":
			return s.legacyMain(folder, p)
		}
		url, _ := fileurl.Resolve(subpath, s.packageURL(folder))
		return url
	}
	return ""
}

func (s *search) legacyMain(folder string, p *Package) string {
	main := ""
	if p != nil && p.Main != "" {
		main = "./" + p.Main
	}
	for candidate := range packagejson.SearchFolder(".", main) {
		url, _ := fileurl.Resolve("./"+candidate, s.packageURL(folder))
		if s.resolver.locate(url).Kind == Nothing {
			continue
		}
		// To decide on a deprecation warning, Node asks for the format before it resolves links.
		if name, inside := s.resolver.mount.Path(url); inside && (path.Ext(name) == ".js" || path.Ext(name) == "") {
			s.read(s.resolver.Scope(path.Dir(name)))
		}
		return url
	}
	return ""
}

// Specifier returns the relative specifier by which a loader in one file names a path.
func Specifier(from, to string, loader manifest.Loader) string {
	if loader == manifest.Import {
		from = fileurl.Escape(from)
		to = fileurl.Escape(to)
	}
	return fileurl.Relative("/"+from, "/"+to)
}
