package proof

import (
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/packages/installed"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// An index finds the entries of the lockfile that answers for a folder's node_modules.
type index struct {
	lockfile *lockfile.Lockfile
	byPath   map[string]*lockfile.Package // from the snapshot's root
	byName   map[string][]*lockfile.Package
}

func newIndex(l *lockfile.Lockfile) *index {
	x := &index{lockfile: l, byPath: map[string]*lockfile.Package{}, byName: map[string][]*lockfile.Package{}}
	for _, entry := range l.Packages {
		if entry.InstallPath != "" {
			x.byPath[path.Join(l.Dir(), entry.InstallPath)] = entry
		}
		if entry.Origin != lockfile.Bundled {
			x.byName[entry.Name] = append(x.byName[entry.Name], entry)
		}
	}
	return x
}

// rank chooses among the lockfiles of one folder, by the mark that each manager leaves in node_modules.
func (p *Prover) rank(l *lockfile.Lockfile) (rank int) {
	marks := map[lockfile.Manager]string{
		lockfile.NPM: ".package-lock.json", lockfile.PNPM: ".modules.yaml", lockfile.Yarn1: ".yarn-integrity",
		lockfile.Berry: ".yarn-state.yml", lockfile.Bun: ".bun", lockfile.Deno: ".deno",
	}
	if _, kind := p.snapshot.Lookup(path.Join(l.Dir(), "node_modules", marks[l.Manager])); kind == repo.File || kind == repo.Folder {
		rank += 2
	}
	if l.Manager == lockfile.Bun || path.Base(l.Path) == "npm-shrinkwrap.json" { // Bun's hoisted install leaves no mark
		rank++
	}
	return rank
}

// indexFor returns that of the nearest lockfile above a path, or nil.
func (p *Prover) indexFor(name string) *index {
	outside, _, _ := strings.Cut("/"+name, "/node_modules/")
	for dir := path.Clean("." + outside); ; dir = path.Dir(dir) {
		if x := p.indexes[dir]; x != nil || dir == "." {
			return x
		}
	}
}

// entriesFor returns the entries that an installed package may be. If there are none, it returns the one that
// was expected in its place, or nil.
func (x *index) entriesFor(pkg *installed.Package) (entries []*lockfile.Package, expected *lockfile.Package) {
	isUndeclared := pkg.Declared.Version == "" && pkg.Files != nil // to damage package.json must not hide the rest
	fits := func(entry *lockfile.Package) bool {
		return entry.Origin != lockfile.Registry || isUndeclared || tarball.TidyVersion(entry.Version) == tarball.TidyVersion(pkg.Declared.Version)
	}
	if entry := x.byPath[pkg.Dir]; entry != nil {
		if fits(entry) {
			return []*lockfile.Package{entry}, nil
		}
		return nil, entry
	}
	named := x.byName[pkg.Declared.Name]
	if len(named) == 0 {
		named = x.byName[pkg.Name]
	} else if pkg.Name != pkg.Declared.Name { // Yarn files what is not from a registry under the name that it is asked for by
		isRelease := func(entry *lockfile.Package) bool { return entry.Origin == lockfile.Registry }
		named = slices.Concat(named, slices.DeleteFunc(slices.Clone(x.byName[pkg.Name]), isRelease))
	}
	for _, entry := range named {
		if fits(entry) {
			entries = append(entries, entry)
		}
	}
	if len(entries) == 0 && len(named) > 0 {
		return nil, named[0]
	}
	// One from git or a folder has no hash, and must not stand in for one that has.
	declared := slices.DeleteFunc(slices.Clone(entries), func(e *lockfile.Package) bool { return !pkg.Declared.Is(e) })
	if len(declared) > 0 && !slices.ContainsFunc(declared, func(e *lockfile.Package) bool { return !HasHash(e) }) {
		return declared, nil
	}
	return entries, nil
}

// Lists reports whether a lockfile has an entry for the package in a folder, whether or not it is installed.
func (p *Prover) Lists(dir string) bool { return len(p.entriesAt(dir)) > 0 }

var storeFolder = text.Regexp(`/\.(?:pnpm|bun|deno)/([^/]+)/node_modules/(?:@[^/]+/)?[^/]+$`)

// entriesAt returns the entries that may be installed in a folder, by its path alone.
func (p *Prover) entriesAt(dir string) []*lockfile.Package {
	x := p.indexFor(dir)
	if x == nil {
		return nil
	}
	if entry := x.byPath[dir]; entry != nil {
		return []*lockfile.Package{entry}
	}
	_, name := js.Installed(dir)
	store := storeFolder().FindStringSubmatch(dir)
	if store == nil && len(x.byPath) > 0 { // it lists every folder
		return nil
	}
	if store == nil {
		return x.byName[name]
	}
	owner, owners := x.storedIn(store[1])
	switch {
	case owner == name:
		return owners
	case owner != "" && len(owners) == 0: // a link that a removed package has left behind
		return nil
	}
	return x.byName[name]
}

// storedIn returns the name of the package that a store's folder is for, and the entries of that version. The
// name is empty if the folder is not named after a version.
func (x *index) storedIn(folder string) (name string, entries []*lockfile.Package) {
	match := versionedName().FindStringSubmatch(folder)
	if match == nil {
		return "", nil
	}
	name = strings.Replace(match[1], "+", "/", 1)
	return name, slices.DeleteFunc(slices.Clone(x.byName[name]), func(entry *lockfile.Package) bool {
		rest, found := strings.CutPrefix(folder, storeName(entry.ID()))
		return !found || (rest != "" && !strings.ContainsAny(rest[:1], "_+"))
	})
}

var versionedName = text.Regexp(`^(@?[^@]+)@\d`)

func storeName(name string) string { return strings.ReplaceAll(name, "/", "+") }

// Home returns the folder in which the manager would install an optional dependency of the package in
// dependent, and its entry. The entry is nil if the lockfile does not tell.
func (p *Prover) Home(dependent, name string) (string, *lockfile.Package) {
	x := p.indexFor(dependent)
	if x == nil {
		return "", nil
	}
	for above := dependent; ; above = path.Dir(above) {
		dir := path.Join(above, "node_modules", name)
		if entry := x.byPath[dir]; entry != nil {
			return dir, entry
		}
		if above == "." {
			break
		}
	}
	entries := x.byName[name]
	if len(entries) > 1 { // such packages are released together with the one that needs them
		version := tarball.Declare(p.snapshot.Head(packagejson.In(dependent), packagejson.MaxSize)).Version
		entries = slices.DeleteFunc(slices.Clone(entries), func(entry *lockfile.Package) bool { return entry.Version != version })
	}
	if len(entries) != 1 {
		return "", nil
	}
	if store := storeFolder().FindStringSubmatchIndex(dependent); store != nil {
		return dependent[:store[2]] + storeName(entries[0].ID()) + "/node_modules/" + name, entries[0]
	}
	_, own := js.Installed(dependent)
	return strings.TrimSuffix(dependent, own) + name, entries[0]
}
