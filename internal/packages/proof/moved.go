package proof

import (
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/repo"
)

// IsLeftover reports whether a package's folder is in the store of a version that the lockfile does not list. pnpm
// keeps those on disk for days.
func (p *Prover) IsLeftover(dir string) bool {
	x := p.indexFor(dir)
	store := storeFolder().FindStringSubmatch(dir)
	if x == nil || store == nil {
		return false
	}
	owner, entries := x.storedIn(store[1])
	return owner != "" && len(entries) == 0
}

// HasMoved reports whether an update has emptied the folder of a package for good, on every system. declaration
// is the pin of its package.json. It takes a folder that is absent, and does not judge those at the top of
// node_modules, which an install may simply have left out.
func (p *Prover) HasMoved(declaration Pin) bool {
	dir := path.Dir(declaration.Path)
	x := p.indexFor(dir)
	_, name := js.Installed(dir)
	holder := path.Dir(strings.TrimSuffix(dir, "/"+name))
	if x == nil || x.byPath[dir] != nil {
		return false
	}
	switch root := x.lockfile.Dir(); {
	case holder == root || !p.isFolder(path.Join(root, "node_modules")):
		return false
	case p.IsLeftover(dir):
		return true
	case p.isFolder(holder) && !slices.ContainsFunc(x.byName[name], func(entry *lockfile.Package) bool { return entry.IsOptional }):
		isHoistedTo := func(above string) bool { return p.isFolder(path.Join(above, "node_modules", name)) }
		if slices.ContainsFunc(repo.Ancestors(holder)[1:], isHoistedTo) {
			return true
		}
	}
	return p.Pins([]Pin{declaration})[0].IsOtherVersion
}

func (p *Prover) isFolder(name string) bool {
	_, kind := p.snapshot.Lookup(name)
	return kind == repo.Folder
}
