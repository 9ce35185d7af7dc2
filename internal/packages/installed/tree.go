// Package installed finds the packages in a project's node_modules, and compares each with its tarball.
// Begin with [NewFinder].
package installed

import (
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/repo"
)

// A Package is a folder that Node takes for a package, or a script that lies loose among those.
type Package struct {
	// Dir has no link in it. Name is what the folder is called, which may be an alias.
	Dir, Name string
	// Declared is what its package.json says.
	Declared tarball.Declaration
	// Files holds all that is under Dir but folders, by the path from there.
	Files map[string]repo.Kind
}

// A Finder finds each package once. It follows links and not a store's listing, because pnpm leaves old
// versions there for days.
type Finder struct {
	// Unreachable holds the paths of the packages that are out of the snapshot's reach.
	Unreachable []string
	// Folders are the node_modules that were searched.
	Folders []Modules

	snapshot      *repo.Snapshot
	seen, isEmpty map[string]bool
}

// Modules is one node_modules folder.
type Modules struct {
	Dir    string
	Places []Place
}

// A Place is a name in node_modules, and the package's folder that it is or leads to.
type Place struct{ Path, Name, Dir string }

// NewFinder returns a Finder that has found nothing yet.
func NewFinder(snapshot *repo.Snapshot) *Finder {
	return &Finder{snapshot: snapshot, seen: map[string]bool{}, isEmpty: map[string]bool{}}
}

// In returns the packages in a folder's node_modules, and those beside the ones that its links lead to. It
// leaves out those that are nested in one of them.
func (f *Finder) In(dir string) (found []*Package) {
	for queue := []string{path.Join(dir, "node_modules")}; len(queue) > 0; queue = queue[1:] {
		modules, kind := f.snapshot.Lookup(queue[0])
		if kind == repo.Outside {
			f.Unreachable = append(f.Unreachable, queue[0])
		}
		if kind != repo.Folder || f.seen[modules] {
			continue
		}
		f.seen[modules] = true
		folder := Modules{Dir: modules}
		for _, name := range f.names(modules) {
			place := Place{Path: modules + "/" + name, Name: name}
			place.Dir, kind = f.snapshot.Lookup(place.Path)
			p := f.read(place, kind)
			if kind == repo.Folder && !f.isEmpty[place.Dir] {
				folder.Places = append(folder.Places, place)
			}
			if p == nil {
				continue
			}
			found = append(found, p)
			if p.Dir != place.Path { // in a store, where Node looks in each folder above it
				for _, above := range repo.Ancestors(path.Dir(p.Dir)) {
					if js.InNodeModules(above + "/") {
						queue = append(queue, path.Join(above, "node_modules"))
					}
				}
			}
		}
		f.Folders = append(f.Folders, folder)
	}
	return found
}

// names leaves out what starts with a dot, which managers and tools keep for themselves.
func (f *Finder) names(modules string) (names []string) {
	for _, e := range f.snapshot.ReadDir(modules) {
		if strings.HasPrefix(e.Name, ".") {
			continue
		}
		scope, kind := f.snapshot.Lookup(modules + "/" + e.Name)
		if !strings.HasPrefix(e.Name, "@") || kind != repo.Folder {
			names = append(names, e.Name)
			continue
		}
		for _, inner := range f.snapshot.ReadDir(scope) {
			if !strings.HasPrefix(inner.Name, ".") {
				names = append(names, e.Name+"/"+inner.Name)
			}
		}
	}
	return names
}

// read returns nil for what is no installed package, or was found before.
func (f *Finder) read(place Place, kind repo.Kind) *Package {
	link, name, dir := place.Path, place.Name, place.Dir
	switch {
	case kind == repo.Outside:
		f.Unreachable = append(f.Unreachable, link)
		return nil
	case kind == repo.File && slices.Contains([]string{"", ".js", ".json", ".node"}, path.Ext(name)): // require prefers it to a folder
		return &Package{Dir: link, Name: name}
	case kind != repo.Folder || f.seen[dir]:
		return nil
	case dir != link && !js.InNodeModules(dir): // a workspace, whose files are the project's own
		return nil
	}
	f.seen[dir] = true
	p := &Package{Dir: dir, Name: name, Files: map[string]repo.Kind{}}
	f.snapshot.Walk(dir, func(file string, kind repo.Kind) bool {
		inner := file[len(dir)+1:]
		if kind != repo.Folder && !isTheTools(inner) {
			p.Files[inner] = kind
		}
		return !isTheTools(inner)
	})
	if len(p.Files) == 0 || p.isGeneratedTypes() { // managers leave empty folders behind
		f.isEmpty[dir] = true
		return nil
	}
	p.Declared = tarball.Declare(f.snapshot.Head(packagejson.In(dir), packagejson.MaxSize))
	return p
}

// isGeneratedTypes reports whether a folder only holds what a framework writes for editors, as SvelteKit does in $app.
func (p *Package) isGeneratedTypes() bool {
	for file, kind := range p.Files {
		isForEditors := strings.HasSuffix(file, ".d.ts") || (strings.HasPrefix(file, "tsconfig") && path.Ext(file) == ".json")
		if kind != repo.File || !isForEditors {
			return false
		}
	}
	return strings.HasPrefix(p.Name, "$")
}

// isTheTools reports whether a path in a package belongs to a manager, a tool's cache or the system.
func isTheTools(inner string) bool {
	if strings.HasPrefix(inner, ".bun-tag") && !strings.ContainsAny(inner[1:], "./") { // the mark of a patch or a tarball
		return true
	}
	rooted := "/" + inner + "/"
	return strings.Contains(rooted, "/node_modules/.") || strings.Contains(rooted, "/.git/") || strings.HasSuffix(rooted, "/.DS_Store/")
}
