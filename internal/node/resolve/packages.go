package resolve

import (
	"path"
	"strings"
	"sync"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
)

// A Package is a folder with a package.json.
type Package struct {
	*packagejson.Summary
	// Dir and Path are those of the folder and the file, as Node reached them: they may hold links.
	Dir, Path string

	exports, imports func() packagejson.Map
}

// Package returns the package in exactly this folder, or nil.
func (r *Resolver) Package(dir string) *Package {
	p, known := r.packages[dir]
	if known {
		return p
	}
	name := packagejson.In(dir)
	if found, kind := r.snapshot.Lookup(name); kind == repo.File {
		fields := r.facts.Get(found, facts.Request{Package: true}).Package
		p = &Package{Summary: fields, Dir: dir, Path: name}
		p.exports = sync.OnceValue(func() packagejson.Map { return packagejson.ParseExports(fields.Exports) })
		p.imports = sync.OnceValue(func() packagejson.Map { return packagejson.ParseImports(fields.Imports) })
	}
	r.packages[dir] = p
	return p
}

// Scope returns the nearest package around a folder, or nil. The search stops at node_modules.
func (r *Resolver) Scope(dir string) *Package {
	p, known := r.scopes[dir]
	if known || path.Base(dir) == "node_modules" {
		return p
	}
	p = r.Package(dir)
	if p == nil && dir != "." {
		p = r.Scope(path.Dir(dir))
	}
	r.scopes[dir] = p
	return p
}

// Owner returns the folder and name of the package that a file belongs to: the installed one around
// it, or else the nearest with a name, or else the root. Unlike Scope, it passes over a package.json
// that only sets a type, and an installed package cannot give itself another name.
func (r *Resolver) Owner(file string) (dir, name string) {
	if dir, name := js.Installed(file); dir != "" {
		return dir, name
	}
	for _, dir := range repo.Ancestors(path.Dir(file)) {
		if p := r.Package(dir); p != nil && p.Name != "" {
			return dir, p.Name
		}
	}
	return ".", ""
}

// UninstalledFolder returns the node_modules folder or the package that is absent above a path, the
// outermost if there are several. It returns "" if the file's package is installed, or it has none.
func UninstalledFolder(s *repo.Snapshot, file string) (absent string) {
	for dir, name := js.Installed(file); dir != "" && dir != file; dir, name = js.Installed(file) {
		modules := strings.TrimSuffix(dir, "/"+name)
		if _, kind := s.Lookup(dir); kind != repo.Missing {
			break
		}
		absent, file = dir, modules
		if _, kind := s.Lookup(modules); kind == repo.Missing && !strings.Contains(path.Dir(modules), "node_modules") {
			return modules
		}
	}
	return absent
}

// Dependency returns the folder of the installed package that a name means in a folder, as Node finds it
// and with links resolved. Both are empty if there is none.
func (r *Resolver) Dependency(dir, name string) (found, target string) {
	if _, subpath, valid := js.SplitPackage(name); !valid || subpath != "." {
		return "", ""
	}
	for _, above := range repo.Ancestors(dir) {
		found = path.Join(above, "node_modules", name)
		if target, kind := r.snapshot.Lookup(found); kind == repo.Folder {
			return found, target
		}
	}
	return "", ""
}
