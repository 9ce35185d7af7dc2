package proof

import (
	"path"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/lockgraph"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/repo"
)

// checkEdges looks for each required dependency as Node does. It must be there, in the lockfile's version.
//
// An install may leave out the development dependencies, or whole workspaces. So what an installed package requires
// always counts, and what a package.json asks for only if its part of the project was plainly installed.
func (s *survey) checkEdges() {
	var packages []*Package
	for _, pkg := range s.install.Packages {
		if pkg.Lockfile == s.graph.Lockfile && pkg.Entry != nil {
			packages = append(packages, pkg)
		}
	}
	var strays []Stray
	for _, pkg := range packages {
		// npm leaves some of what an optional package needed, once it has given that package up.
		if s.graph.IsReached(pkg.Entry) && !pkg.Entry.IsOptional {
			strays = append(strays, s.follow(pkg.Dir, s.graph.Edges(pkg.Entry), lockfile.Required)...)
		}
	}
	var isInstalled func(part) bool
	for _, p := range s.graph.Projects {
		for _, need := range []lockfile.Need{lockfile.Required, lockfile.Development} {
			found := s.follow(s.dirOf(p), p.Edges, need)
			if len(found) > 0 && isInstalled == nil {
				isInstalled = s.installedParts(packages)
			}
			if len(found) > 0 && isInstalled(part{p, need == lockfile.Development}) {
				strays = append(strays, found...)
			}
		}
	}
	if len(strays) == 0 || s.areOnlySomeCommitted(packages) {
		return
	}
	isTold := map[string]bool{}
	for _, misled := range s.found.Misled {
		isTold[misled.Path] = true
	}
	for _, stray := range strays {
		if !isTold[stray.Path] {
			isTold[stray.Path] = true
			s.found.Stale = append(s.found.Stale, stray)
		}
	}
}

// areOnlySomeCommitted reports whether git ignores node_modules, and the packages there were added all the same.
func (s *survey) areOnlySomeCommitted(packages []*Package) bool {
	isIgnored := func(pkg *Package) bool { return s.snapshot.IsIgnored(packagejson.In(pkg.Dir)) }
	return !slices.ContainsFunc(packages, isIgnored) && s.snapshot.IsIgnored(path.Join(s.graph.Lockfile.Dir(), "node_modules", "any"))
}

// follow returns what is amiss with the edges of one need, from a folder.
func (s *survey) follow(dir string, edges []lockfile.Edge, need lockfile.Need) (strays []Stray) {
	for _, e := range edges {
		isDownload := e.To != nil && e.To.Origin != lockfile.Bundled && (e.To.Origin != lockfile.Local || e.To.Tarball != nil)
		if e.Need != need || !isDownload || e.To.IsOptional {
			continue
		}
		place, found := s.resolve(dir, e.Name)
		stray := Stray{Lockfile: s.graph.Lockfile, Path: place, Name: e.Name, What: "missing"}
		pkg := s.install.byDir[found]
		if found != "" && (pkg == nil || pkg.Entry == nil || !isOtherRelease(pkg.Entry, e.To)) {
			continue
		}
		// A name may have several edges: as a peer too, for development too, or in pnpm for each set of peers.
		if slices.ContainsFunc(edges, func(other lockfile.Edge) bool { return other != e && other.Name == e.Name && excuses(other, e, pkg) }) {
			continue
		}
		if pkg != nil && pkg.Entry == e.To.Unpatched {
			stray.What = "without its patch"
		} else if found != "" {
			stray.What = pkg.Entry.ID() + ", not " + e.To.ID()
		}
		strays = append(strays, stray)
	}
	return strays
}

// excuses reports whether another edge of the same name explains what an edge leads to, which may be nil.
func excuses(other, e lockfile.Edge, pkg *Package) bool {
	if other.Need != e.Need {
		return e.Need == lockfile.Required || (pkg != nil && !other.Need.IsPeer())
	}
	return pkg != nil && other.To != nil && !isOtherRelease(pkg.Entry, other.To)
}

// isOtherRelease takes the entry that is installed, and the one that is wanted.
func isOtherRelease(a, b *lockfile.Package) bool {
	if a == b.Unpatched {
		return true
	}
	areReleases := a.Origin == lockfile.Registry && b.Origin == lockfile.Registry
	return areReleases && a != b && (a.Name != b.Name || tarball.TidyVersion(a.Version) != tarball.TidyVersion(b.Version))
}

// resolve returns the path at which Node finds a name from a folder, and what that leads to. If there is nothing, it
// returns the name's path at the top of the install, and "".
func (s *survey) resolve(dir, name string) (place, found string) {
	for _, above := range repo.Ancestors(dir) {
		place = "node_modules/" + name
		if above != "." {
			place = above + "/" + place
		}
		if found, isKnown := s.places[place]; isKnown {
			return place, found
		}
	}
	for _, above := range repo.Ancestors(dir) { // out of reach, behind a link, or of another project
		place = path.Join(above, "node_modules", name)
		found, kind := s.snapshot.Lookup(place)
		if kind == repo.Folder {
			_, kind = s.snapshot.Lookup(packagejson.In(found))
		}
		if kind != repo.Missing {
			return place, found
		}
	}
	return path.Join(s.graph.Lockfile.Dir(), "node_modules", name), ""
}

// A part is what an install takes whole, or leaves out: a project's development dependencies, or its others.
type part struct {
	project       *lockgraph.Project
	isDevelopment bool
}

// installedParts returns a test of whether a part was installed. It was if one of the packages is there for that part alone,
// or if a workspace has a link of its own to one of the part's.
func (s *survey) installedParts(packages []*Package) func(part) bool {
	isProved := map[part]bool{}
	owners := s.owners()
	for _, pkg := range packages {
		if !pkg.Entry.IsOptional {
			isProved[owners[pkg.Entry]] = true
		}
	}
	hasAny := map[part]bool{}
	for _, p := range s.graph.Projects {
		for _, e := range p.Edges {
			own := path.Join(s.dirOf(p), "node_modules", e.Name)
			found, isThere := s.places[own]
			isOnly := !slices.ContainsFunc(p.Edges, func(other lockfile.Edge) bool { return other.Name == e.Name && other.Need != e.Need })
			if of := (part{p, e.Need == lockfile.Development}); isThere && isOnly {
				hasAny[of] = true
				isProved[of] = isProved[of] || (p.Dir != "." && found != own && s.install.byDir[found] != nil)
			}
		}
	}
	return func(of part) bool {
		mayBeLeftOut := s.graph.Lockfile.Manager == lockfile.PNPM && !hasAny[of] // by "pnpm install --dev"
		return isProved[of] || (isProved[part{of.project, true}] && !mayBeLeftOut)
	}
}

// owners returns the one part that leads to each entry. It is the zero part for an entry that several lead to.
func (s *survey) owners() map[*lockfile.Package]part {
	type visit struct {
		entry *lockfile.Package
		from  part
	}
	var stack []visit
	for _, p := range s.graph.Projects {
		for _, e := range p.Edges {
			stack = append(stack, visit{e.To, part{p, e.Need == lockfile.Development}})
		}
	}
	owners := map[*lockfile.Package]part{}
	for len(stack) > 0 {
		v := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		owner, isKnown := owners[v.entry]
		if v.entry == nil || (isKnown && (owner == v.from || owner == part{})) {
			continue
		}
		if isKnown {
			v.from = part{}
		}
		owners[v.entry] = v.from
		for _, next := range s.graph.Needs(v.entry) {
			stack = append(stack, visit{next, v.from})
		}
		for _, e := range s.graph.Edges(v.entry) { // the optional peers too
			stack = append(stack, visit{e.To, v.from})
		}
	}
	return owners
}
