package lock

import (
	"bytes"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/node/entrypoint"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

// An update compares a manifest before and after packages changed, for learned loads that were not carried over.
// A manifest does not say which keys were learned, so this goes by the signs that no scan can have written one.
type update struct {
	files         graph.Files
	program       *entrypoint.Program
	graph         *graph.Graph
	before, after *history
	// allowed holds, by the key of a package in after, the destinations of all its files' keys.
	allowed map[string]map[destination]bool
}

// A destination is where a key leads, in a form that outlasts a move of a package's folder.
type destination struct {
	// specifier is set for a key that is no path.
	specifier string
	// owner is the key of a package in a history, and file is the path in that package.
	owner, file string
}

// lostLoads returns a note for each package that an update has cost a learned load. plan accounts for the change
// from before to the text after.
func lostLoads(before *history, after []byte, plan *Plan, g *graph.Graph, program *entrypoint.Program) (notes []string) {
	if !slices.ContainsFunc(slices.Concat(plan.Repinned, plan.Dropped), js.InNodeModules) {
		return nil
	}
	u := update{
		files: before.files, program: program, graph: g, before: before, allowed: map[string]map[destination]bool{},
		after: &history{files: before.files, policy: project.NewPolicy(before.files.Mount, before.policy.Path, after)},
	}
	lost := map[string][]string{}
	for _, e := range before.policy.Resources {
		if file, inside := u.files.Mount.Path(e.URL); inside && !u.keepsItsKeys(e) {
			owner, _, _ := identify(u.files.Resolver, file)
			lost[owner] = append(lost[owner], u.lostBy(e, file)...)
		}
	}
	for _, owner := range slices.Sorted(maps.Keys(lost)) {
		loader := owner
		if strings.HasPrefix(owner, "./") {
			loader = "the project's own code"
		}
		if len(lost[owner]) > 0 {
			notes = append(notes, fmt.Sprintf("after this update, %s may no longer load %s, which seems to have been learned. If a run still needs that: %s",
				loader, text.List(sortedSet(lost[owner]), 4), program.LearnCommand()))
		}
	}
	return notes
}

func (u *update) keepsItsKeys(old *manifest.Entry) bool {
	now := u.after.policy.Resource(old.URL)
	isSame := func(a, b *manifest.Dependency) bool { return a.Key == b.Key }
	return len(old.Dependencies.List) == 0 || (now != nil && slices.EqualFunc(old.Dependencies.List, now.Dependencies.List, isSame))
}

// lostBy returns the learned loads of a file's entry that its package no longer has.
func (u *update) lostBy(old *manifest.Entry, file string) (lost []string) {
	owner, _, inPackage := identify(u.files.Resolver, file)
	successors := u.after.of(owner).entries[inPackage]
	isOwn := !js.InNodeModules(file)
	if len(u.after.of(owner).dirs) == 0 || js.IsTest(inPackage) || (isOwn && len(successors) == 0) {
		return nil
	}
	for _, dep := range old.Dependencies.List {
		if dep.Target.Kind != manifest.Allow || dep.FromLoads {
			continue
		}
		to := u.destinationOf(dep)
		switch {
		case isOwn:
			if u.isMovedOut(to, owner) && !u.allows(owner, to) && u.computes(successors) {
				lost = append(lost, to.String())
			}
		case u.isStillSpelled(to, successors), !u.allows(owner, to) && u.seemsLearned(to, owner, successors):
			lost = append(lost, to.String())
		}
	}
	return lost
}

func (d destination) String() string {
	if d.specifier != "" {
		return d.specifier
	}
	return path.Join(d.owner, d.file)
}

func (u *update) destinationOf(dep *manifest.Dependency) destination {
	target, inside := u.files.Mount.Path(dep.Specifier)
	if !inside {
		return destination{specifier: strings.TrimPrefix(dep.Specifier, "node:")}
	}
	owner, _, file := identify(u.files.Resolver, target)
	return destination{owner: owner, file: file}
}

// allows reports whether any file of a package now has a key for a destination.
func (u *update) allows(owner string, to destination) bool {
	if u.allowed[owner] == nil {
		u.allowed[owner] = map[destination]bool{}
		for _, copies := range u.after.of(owner).entries {
			for _, e := range copies {
				for _, dep := range e.Dependencies.List {
					u.allowed[owner][u.destinationOf(dep)] = true
				}
			}
		}
	}
	return u.allowed[owner][to]
}

func (u *update) computes(entries []pastEntry) bool {
	return slices.ContainsFunc(entries, func(e pastEntry) bool {
		m := u.graph.Module(e.URL)
		return m != nil && len(m.ComputingLoaders()) > 0
	})
}

// isStillSpelled reports whether a file has lost a key whose specifier it still passes to a loader by another name than require.
func (u *update) isStillSpelled(to destination, successors []pastEntry) bool {
	if to.specifier == "" {
		return false
	}
	return slices.ContainsFunc(successors, func(e pastEntry) bool {
		if e.Dependencies.Any || slices.ContainsFunc(e.Dependencies.List, func(dep *manifest.Dependency) bool { return u.destinationOf(dep) == to }) {
			return false
		}
		file, _ := u.files.Mount.Path(e.URL)
		if _, kind := u.files.Snapshot.Find(file); kind != repo.File {
			return false
		}
		return passesToLoader(u.files.Snapshot.Head(file, repo.MaxSize), to.specifier)
	})
}

// otherLoader matches the end of a function's name, where that suggests a load and is no plain require.
var otherLoader = text.Regexp(`(?i)([\w$.]require|require\w+|load\w*)$`)

func passesToLoader(src []byte, specifier string) bool {
	const maxName = 40
	for _, form := range []string{`("%s")`, `('%s')`, `("node:%s")`, `('node:%s')`} {
		pieces := bytes.Split(src, fmt.Appendf(nil, form, specifier))
		for _, before := range pieces[:max(0, len(pieces)-1)] {
			if otherLoader().Match(before[max(0, len(before)-maxName):]) {
				return true
			}
		}
	}
	return false
}

// seemsLearned reports whether a destination is one that a package's own code would not name, and is still there.
func (u *update) seemsLearned(to destination, owner string, successors []pastEntry) bool {
	switch {
	case to.specifier != "":
		return u.isOnlyTheProjects(family(to.specifier), owner)
	case strings.HasPrefix(to.owner, "./"):
		return u.exists(path.Join(to.owner, to.file))
	case to.owner == owner:
		return u.loadsNewLoader(owner, successors) && u.isStranded(to)
	}
	return u.isMovedOut(to, owner)
}

// isOnlyTheProjects reports whether the project depends on a package, and the package owner does not, as with a plug-in.
func (u *update) isOnlyTheProjects(name, owner string) bool {
	if !slices.ContainsFunc(u.program.Dependencies, func(d entrypoint.Dependency) bool { return d.Name == name && d.Link != "" }) {
		return false
	}
	for dir := range u.after.of(owner).dirs {
		if pkg := u.files.Resolver.Package(dir); pkg != nil && slices.Contains(pkg.Dependencies, name) {
			return false
		}
	}
	// What a package has stopped using, it need not compute.
	return u.anyComputes(owner)
}

// loadsNewLoader reports whether a file loads another of its package that is new and computes a specifier, as
// when its own loader has moved there.
func (u *update) loadsNewLoader(owner string, successors []pastEntry) bool {
	computes := func(m *graph.Module) bool { return len(m.ComputingLoaders()) > 0 }
	return slices.ContainsFunc(successors, func(e pastEntry) bool {
		return slices.ContainsFunc(u.newFilesLoadedBy(u.graph.Module(e.URL), owner), computes)
	})
}

// newFilesLoadedBy returns the files that a module loads and that the update added to its package. m may be nil.
func (u *update) newFilesLoadedBy(m *graph.Module, owner string) (added []*graph.Module) {
	if m == nil {
		return nil
	}
	for _, load := range m.Loads {
		target := u.graph.Module(load.Result.URL)
		if target == nil || target.Path == "" {
			continue
		}
		if key, _, inPackage := identify(u.files.Resolver, target.Path); key == owner && len(u.before.of(owner).entries[inPackage]) == 0 {
			added = append(added, target)
		}
	}
	return added
}

// isStranded reports whether a file is still in its package, where only a computed specifier could now lead to it.
// One that loads a new file is more likely a stub, left where a file has moved from.
func (u *update) isStranded(to destination) bool {
	for file, copies := range u.after.of(to.owner).entries {
		if !slices.Contains(packagejson.Spellings(file), to.file) {
			continue
		}
		m := u.graph.Module(copies[0].URL)
		return m != nil && !m.Is(graph.Required|graph.Imported|graph.Started|graph.Read) && len(u.newFilesLoadedBy(m, to.owner)) == 0
	}
	return false
}

func (u *update) anyComputes(owner string) bool {
	return slices.ContainsFunc(slices.Collect(maps.Values(u.after.of(owner).entries)), u.computes)
}

// isMovedOut reports whether a destination is a path into another installed package, which is still there.
func (u *update) isMovedOut(to destination, owner string) bool {
	if to.owner == "" || to.owner == owner || strings.HasPrefix(to.owner, "./") {
		return false
	}
	return len(u.after.of(to.owner).dirs) > 0 || u.exists("node_modules/"+to.owner)
}

func (u *update) exists(name string) bool {
	return slices.ContainsFunc([]string{"", ".js", ".json"}, func(ext string) bool {
		_, kind := u.files.Snapshot.Lookup(name + ext)
		return kind != repo.Missing
	})
}
