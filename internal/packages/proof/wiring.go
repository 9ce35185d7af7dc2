package proof

import (
	"cmp"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/packages/installed"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/lockgraph"
	"github.com/lockguard-dev/lockguard/internal/repo"
)

// Wiring is how the installed packages are put together, as far as that is not what the lockfiles say.
type Wiring struct {
	// Misled are the names and commands that lead to other code than they should.
	Misled []Stray
	// Stale are those that a new install would add, remove or point to another version.
	Stale []Stray
	// Unknown are the commands of which only the target could be checked, or not even that.
	Unknown []Stray
}

// A Stray is one path in node_modules, which need not exist.
type Stray struct {
	Lockfile   *lockfile.Lockfile
	Path, Name string
	// What is a sentence about the path. For a stale one, it is a remark that follows the Name.
	What string
}

// Wiring holds the names, links and commands in node_modules against the graphs of the lockfiles.
func (p *Prover) Wiring(graphs map[*lockfile.Lockfile]*lockgraph.Graph) (w Wiring) {
	install := p.Install()
	for _, dir := range slices.Sorted(maps.Keys(install.modules)) {
		g := graphs[p.indexes[dir].lockfile]
		s := &survey{snapshot: p.snapshot, install: install, graph: g, isShipped: p.isShipped, found: &w, places: map[string]string{}}
		for _, modules := range install.modules[dir] {
			for _, place := range modules.Places {
				s.places[place.Path] = place.Dir
			}
		}
		for _, modules := range install.modules[dir] {
			for _, place := range modules.Places {
				s.checkName(place)
			}
		}
		s.checkEdges()
		s.checkCommands(install.modules[dir])
	}
	return w
}

// A survey checks the install of one lockfile.
type survey struct {
	snapshot  *repo.Snapshot
	install   *Install
	graph     *lockgraph.Graph
	found     *Wiring
	isShipped func(file string) bool
	// places has the folder that each name in a node_modules leads to, by that name's path.
	places map[string]string
	// requests has each edge by its name. It is made when a name is first not its package's own.
	requests map[string][]request
}

// A request is an edge, and the folder that a path in it starts from.
type request struct {
	lockfile.Edge
	dir string
}

func (s *survey) stray(list *[]Stray, place, name, what string) {
	*list = append(*list, Stray{Lockfile: s.graph.Lockfile, Path: place, Name: name, What: what})
}

func (s *survey) dirOf(p *lockgraph.Project) string { return path.Join(s.graph.Lockfile.Dir(), p.Dir) }

func (s *survey) requestsFor(name string) []request {
	if s.requests == nil {
		s.requests = map[string][]request{}
		add := func(dir string, edges []lockfile.Edge) {
			for _, e := range edges {
				s.requests[e.Name] = append(s.requests[e.Name], request{e, dir})
			}
		}
		for _, p := range s.graph.Projects {
			add(s.dirOf(p), p.Edges)
		}
		for _, entry := range s.graph.Lockfile.Packages {
			add(s.graph.Lockfile.Dir(), s.graph.Edges(entry))
			if _, folder := js.Installed(cmp.Or(entry.InstallPath, "node_modules/"+entry.Name)); entry.InstallPath+entry.Folder != "" {
				add(s.graph.Lockfile.Dir(), []lockfile.Edge{{Request: lockfile.Request{Name: folder}, To: entry}})
			}
		}
	}
	return s.requests[name]
}

// checkName requires a name to lead to the package of that name, or to one that the lockfile gives the name to.
func (s *survey) checkName(place installed.Place) {
	pkg := s.install.byDir[place.Dir]
	var what string
	switch {
	case !js.InNodeModules(place.Dir):
		if s.mayLinkTo(place) {
			return
		}
		what = "this link leads to the folder " + place.Dir
	case pkg == nil || pkg.Entry == nil || pkg.Entry.Name == place.Name: // a bundled one, one that is stale, or the right one
		return
	case slices.ContainsFunc(s.requestsFor(place.Name), func(r request) bool { return r.To != nil && isSameName(r.To, pkg) }):
		return
	case place.Dir == place.Path:
		what = "this folder holds " + pkg.Entry.ID()
	default:
		what = "this link leads to " + pkg.Entry.ID()
	}
	requests := s.requestsFor(place.Name)
	if i := slices.IndexFunc(requests, func(r request) bool { return r.To != nil }); i >= 0 {
		wanted := strings.TrimSuffix(requests[i].To.ID(), "@")
		s.stray(&s.found.Misled, place.Path, place.Name, what+", where "+s.graph.Lockfile.Path+" has "+wanted)
	} else {
		s.stray(&s.found.Stale, place.Path, place.Name, "not listed")
	}
}

// isSameName allows for Yarn, whose entry of a file, a URL or a repository has the name that it is asked for by.
func isSameName(wanted *lockfile.Package, pkg *Package) bool {
	return wanted.Name == pkg.Entry.Name || (wanted.Origin != lockfile.Registry && wanted.Origin == pkg.Entry.Origin)
}

// mayLinkTo reports whether a folder of the project's own is the workspace of a name, or is asked for by that name.
func (s *survey) mayLinkTo(place installed.Place) bool {
	isAt := func(dir, folder string) bool {
		found, _ := s.snapshot.Lookup(path.Join(dir, folder))
		return found == place.Dir
	}
	for _, p := range s.graph.Projects {
		// pnpm links to the folder that a workspace publishes from.
		isInside := place.Dir == s.dirOf(p) || (p.Dir != "." && repo.Within(s.dirOf(p), place.Dir))
		if isInside && cmp.Or(p.Name(), path.Base(p.Dir)) == place.Name {
			return true
		}
	}
	return slices.ContainsFunc(s.requestsFor(place.Name), func(r request) bool {
		if r.Origin() == lockfile.Local && isAt(r.dir, r.Spec[strings.IndexByte(r.Spec, ':')+1:]) {
			return true
		}
		return r.To != nil && r.To.Folder != "" && (isAt(s.graph.Lockfile.Dir(), r.To.Folder) || isAt(r.dir, r.To.Folder))
	})
}
