package lock

import (
	"cmp"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/node/fileurl"
	"github.com/lockguard-dev/lockguard/internal/node/graph"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
	"github.com/lockguard-dev/lockguard/manifest"
	"github.com/lockguard-dev/lockguard/sri"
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
		if !repo.InNodeModules(home) || d.optionalHomes[home] {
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

// pinOtherSystems pins the optional dependencies that are not installed from their tarballs, so that one
// manifest serves every system. Without a tarball, it says where the pins that are there may be stale.
func (e *editor) pinOtherSystems() {
	var doubtful, unpinned []string
	done := map[string]bool{}
	for _, o := range e.absentOptional {
		home, entry := e.prover.Home(o.dependent, o.name)
		if done[home] && entry != nil || !e.chosen.includes(o.dependent) {
			continue
		}
		done[home] = true
		if entry != nil && fs.ValidPath(home) && !e.coverage.IsExempt(home+"/package.json") && e.pinFromTarball(home, entry) {
			continue
		}
		_, own := resolve.Installed(o.dependent)
		sibling := cmp.Or(home, strings.TrimSuffix(o.dependent, own)+o.name)
		switch isPinned := e.policy.Resource(e.files.Mount.URL(sibling+"/package.json")) != nil; {
		case isPinned && slices.Contains(e.plan.Repinned, o.dependent+"/package.json"):
			doubtful = append(doubtful, o.name)
		case !isPinned && entry != nil && len(entry.Hashes) > 0 && slices.Contains(e.plan.Added, o.dependent+"/package.json"):
			unpinned = append(unpinned, o.name)
		}
	}
	if len(doubtful) > 0 {
		e.note("the pins of %s may be stale, as the package that needs that has changed. Lock on a system that installs it, or: lockguard fetch && lockguard lock",
			text.List(doubtful, 3))
	}
	if len(unpinned) > 0 {
		e.note("not pinned, as for other systems: %s. To pin those too: lockguard fetch && lockguard lock", text.List(unpinned, 3))
	}
}

// pinFromTarball reports whether the tarball was at hand. A script gets a hash alone: what it may load is
// approved on a system that installs it.
func (e *editor) pinFromTarball(home string, entry *lockfile.Package) bool {
	algorithm := cmp.Or(e.Algorithm, sri.SHA384)
	if old := e.policy.Resource(e.files.Mount.URL(home + "/package.json")); old != nil {
		algorithm = e.algorithmFor(old.Integrity.Hashes)
	}
	contents, err := e.prover.Contents(entry, facts.Algorithms(0).With(algorithm))
	if err != nil || !contents.Is(entry) || entry.Patch != "" {
		return false
	}
	for inner, hashes := range contents.Files {
		file := home + "/" + inner
		isWanted := resolve.IsScript(inner) || path.Ext(inner) == ".json" || slices.Contains(contents.Binaries, inner)
		if isWanted && !repo.InNodeModules(inner) && !e.coverage.IsExempt(file) {
			e.pinHashes(file, slices.DeleteFunc(slices.Clone(hashes), func(h sri.Hash) bool { return h.Algorithm != algorithm }))
		}
	}
	for _, old := range e.absentEntries[home] {
		if file, _ := e.files.Mount.Path(old.URL); contents.Files[strings.TrimPrefix(file, home+"/")] == nil && !contents.RunsOnInstall {
			e.drop(old)
		}
	}
	e.uninstalled = slices.DeleteFunc(e.uninstalled, func(dir string) bool { return dir == home })
	return true
}

func (e *editor) pinHashes(file string, hashes sri.Integrity) {
	value := &jsontree.Value{Kind: jsontree.String, Text: hashes.String()}
	url := e.files.Mount.URL(file)
	old := e.policy.Resource(url)
	switch {
	case old == nil:
		v := &jsontree.Value{Kind: jsontree.Object}
		setIntegrity(v, value)
		e.entries[fileurl.Relative(e.policy.URL, url)] = v
		e.plan.Added = append(e.plan.Added, file)
	case old.Integrity.Kind != manifest.Any && !facts.Match(old.Integrity.Hashes, hashes) && e.entries[old.Key].Is(jsontree.Object):
		setIntegrity(e.entries[old.Key], value)
		e.plan.Repinned = append(e.plan.Repinned, file)
	}
}

// isListedButAbsent reports whether a file is of a package that a lockfile lists, and this install left out.
func (d *draft) isListedButAbsent(file string) bool {
	dir, _ := resolve.Installed(file)
	return dir != "" && resolve.UninstalledFolder(d.files.Snapshot, file) != "" && d.prover.Lists(dir)
}
