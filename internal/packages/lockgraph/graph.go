// Package lockgraph joins a lockfile with the package.json files that it answers for. The result is a graph: who asks for
// what, and what they get. Begin with [Read]. [Graph.Unmet] says what is asked for and not pinned.
package lockgraph

import (
	"slices"

	"github.com/lockguard-dev/lockguard/internal/collect"
	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/rcfile"
	"github.com/lockguard-dev/lockguard/internal/repo"
)

// A Graph is one lockfile and its project. It is not safe for concurrent use.
type Graph struct {
	Lockfile *lockfile.Lockfile
	// Settings are those that the lockfile's manager goes by.
	Settings rcfile.Settings
	// Projects are the root and then the workspaces.
	Projects []*Project
	// Unread are the package.json files that could not be read. The lockfile's record stands in for each.
	Unread []doubt.Doubt
	// SettingsPastLimit are the files that Settings lacks, as lockguard gave up on them. None is also Unread.
	SettingsPastLimit []doubt.Doubt
	// StalePatches are those that apply to no entry, or that an install leaves out.
	StalePatches []doubt.Doubt
	// LoosePatches are the paths of patch-package's patches that edit files outside the entries.
	LoosePatches []string

	overrides  overrides
	extensions extensions
	catalogs   map[string]map[string]string
	// workspaces holds the Projects by name.
	workspaces map[string]*Project
	// isSpare is set if another lockfile of the folder answers for the Projects.
	isSpare bool
	// rerouted holds the edges of Berry's entries, once the overrides are applied.
	rerouted map[*lockfile.Package][]lockfile.Edge
	// twins holds the other entries of a release. Berry lists a patched package beside the one that it is made from.
	twins                 map[*lockfile.Package]*lockfile.Package
	reached, inProduction map[*lockfile.Package]bool
	// strongestNeeds is made when it is first used.
	strongestNeeds map[*lockfile.Package]lockfile.Need
	ranges         ranges
}

// Read returns the graph of each lockfile of a snapshot. It gives the entries their patches and committed tarballs.
func Read(s *repo.Snapshot, lockfiles []*lockfile.Lockfile) map[*lockfile.Lockfile]*Graph {
	graphs := make(map[*lockfile.Lockfile]*Graph, len(lockfiles))
	if len(lockfiles) == 0 {
		return graphs
	}
	finder := newProjectFinder(s, lockfiles)
	known := ranges{}
	for _, neighbours := range collect.GroupBy(lockfiles, (*lockfile.Lockfile).Dir) {
		folder := rcfile.Read(s, neighbours[0].Dir())
		var ofFolder []*Graph
		for _, l := range neighbours {
			g := &Graph{Lockfile: l, Settings: folder.For(l.Manager), ranges: known}
			g.Projects, g.Unread = finder.projectsOf(l, g.Settings)
			g.SettingsPastLimit = slices.DeleteFunc(folder.Doubts(), func(d doubt.Doubt) bool {
				return !d.IsLimit || slices.ContainsFunc(g.Unread, func(told doubt.Doubt) bool { return told.Path == d.Path })
			})
			g.extensions = readExtensions(s, l.Dir(), g.Settings)
			g.link()
			g.readTarballs(s)
			g.readPatches(s)
			graphs[l] = g
			ofFolder = append(ofFolder, g)
		}
		markSpares(ofFolder)
	}
	return graphs
}

// Empty returns the graph of a lockfile that does not exist.
func Empty(l *lockfile.Lockfile) *Graph { return &Graph{Lockfile: l} }

// markSpares allows for the lockfiles that are behind by design. Deno writes one beside another manager's, for the few
// scripts that it runs, and pnpm keeps one for each branch, of which any may be the current one.
func markSpares(neighbours []*Graph) {
	if len(neighbours) == 1 {
		return
	}
	hasCurrentPNPM := slices.ContainsFunc(neighbours, func(g *Graph) bool {
		return g.Lockfile.Manager == lockfile.PNPM && len(g.unmetOfProjects(g.newJudge())) == 0
	})
	for _, g := range neighbours {
		g.isSpare = g.Lockfile.Manager == lockfile.Deno || (g.Lockfile.Manager == lockfile.PNPM && hasCurrentPNPM)
	}
}

func (g *Graph) link() {
	root := g.Projects[0].manifest
	g.catalogs = readCatalogs(g.Lockfile, g.Settings, root)
	g.overrides = g.readOverrides(root)
	g.workspaces = map[string]*Project{}
	for _, p := range g.Projects {
		g.workspaces[p.manifest.Name()] = p
	}
	for _, p := range g.Projects {
		p.Edges = g.edgesOf(p)
	}
	if g.Lockfile.Manager == lockfile.Berry {
		g.linkBerry()
	}
	g.reached = g.reach(func(lockfile.Edge) bool { return true })
	g.inProduction = g.reach(func(e lockfile.Edge) bool {
		// Only pnpm installs an optional peer for its dependent's sake.
		return e.Need != lockfile.Development && (e.Need != lockfile.OptionalPeer || g.Lockfile.Manager == lockfile.PNPM)
	})
}

func (g *Graph) edgesOf(p *Project) (edges []lockfile.Edge) {
	if p.manifest == nil {
		return p.recorded
	}
	for _, request := range lockfile.RequestsOf(p.manifest) {
		request.Spec = g.fromCatalog(request)
		edges = append(edges, lockfile.Edge{Request: request, To: g.find(p.Dir, p.manifest.Name(), request)})
	}
	return edges
}

// find returns the entry that a request of the named dependent gets, or nil.
func (g *Graph) find(dir, dependent string, request lockfile.Request) *lockfile.Package {
	found := g.Lockfile.Find(dir, request)
	if g.Lockfile.Manager == lockfile.Berry { // its entry is filed under the override's spec
		for _, o := range g.overrides.of(request, dependent) {
			other := g.Lockfile.Find(dir, lockfile.Request{Name: request.Name, Spec: o.spec})
			if len(other) > 0 && (len(found) == 0 || o.selects(request)) {
				found = other
				break
			}
		}
	}
	if len(found) == 0 {
		return nil
	}
	_, spec := request.Package()
	inRange := slices.IndexFunc(found, func(p *lockfile.Package) bool { return len(found) == 1 || g.ranges.allow(spec, p.Version) })
	return found[max(inRange, 0)]
}

func (g *Graph) linkBerry() {
	g.rerouted = map[*lockfile.Package][]lockfile.Edge{}
	g.twins = map[*lockfile.Package]*lockfile.Package{}
	for _, p := range g.Lockfile.Packages {
		edges := slices.Clone(p.Edges)
		for i, e := range edges {
			edges[i].Spec = g.fromCatalog(e.Request)
			edges[i].To = g.find("", p.Name, edges[i].Request)
		}
		g.rerouted[p] = edges
	}
	for _, same := range collect.GroupBy(g.Lockfile.Packages, (*lockfile.Package).ID) {
		for i, p := range same {
			g.twins[p] = same[(i+1)%len(same)] // a ring
		}
	}
}

// Edges returns what an entry asks for and gets. It has none for a workspace, which is among the Projects.
func (g *Graph) Edges(p *lockfile.Package) []lockfile.Edge {
	if g.IsWorkspace(p) {
		return nil
	}
	if edges, isRerouted := g.rerouted[p]; isRerouted {
		return edges
	}
	return p.Edges
}

// IsWorkspace reports whether an entry is a link to one of the Projects, under that project's name.
func (g *Graph) IsWorkspace(p *lockfile.Package) bool {
	if p.Origin != lockfile.Local {
		return false
	}
	w := g.workspaces[p.Name]
	return w != nil && (p.Folder == w.Dir || (w.Dir != "." && repo.Within(w.Dir, p.Folder)))
}

// Needs returns the entries that installing one brings along.
func (g *Graph) Needs(p *lockfile.Package) (needed []*lockfile.Package) {
	return g.appendTargets(nil, p, func(e lockfile.Edge) bool { return e.Need != lockfile.OptionalPeer })
}

func (g *Graph) appendTargets(list []*lockfile.Package, p *lockfile.Package, follows func(lockfile.Edge) bool) []*lockfile.Package {
	if twin := g.twins[p]; twin != nil {
		list = append(list, twin)
	}
	return appendTargets(list, g.Edges(p), follows)
}

func appendTargets(list []*lockfile.Package, edges []lockfile.Edge, follows func(lockfile.Edge) bool) []*lockfile.Package {
	for _, e := range edges {
		if e.To != nil && follows(e) {
			list = append(list, e.To)
		}
	}
	return list
}

func (g *Graph) reach(follows func(lockfile.Edge) bool) map[*lockfile.Package]bool {
	var stack []*lockfile.Package
	for _, p := range g.Projects {
		stack = appendTargets(stack, p.Edges, follows)
	}
	reached := make(map[*lockfile.Package]bool, len(g.Lockfile.Packages))
	for len(stack) > 0 {
		p := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if !reached[p] {
			reached[p] = true
			stack = g.appendTargets(stack, p, follows)
		}
	}
	return reached
}

// IsReached reports whether one of the Projects leads to an entry.
func (g *Graph) IsReached(p *lockfile.Package) bool { return g.reached[p] }

// IsMisflagged reports whether npm's entry is marked for another kind of install than the one that needs it.
func (g *Graph) IsMisflagged(p *lockfile.Package) bool {
	isFlagged := g.Lockfile.Manager == lockfile.NPM && p.Origin != lockfile.Local && !p.IsOptional
	return isFlagged && g.KnowsRequests() && g.reached[p] && p.IsForProduction != g.inProduction[p]
}

// IsDevOnly reports whether only "devDependencies" lead to an entry, so that a production install leaves it out.
func (g *Graph) IsDevOnly(p *lockfile.Package) bool {
	return g.reached[p] && !g.inProduction[p] && !p.IsForProduction
}

// DevOnlyReleases says of each entry's ID whether all its copies are only for development.
func (g *Graph) DevOnlyReleases() map[string]bool {
	releases := make(map[string]bool, len(g.Lockfile.Packages))
	for _, p := range g.Lockfile.Packages {
		id := p.ID()
		others, isKnown := releases[id]
		releases[id] = g.IsDevOnly(p) && (others || !isKnown)
	}
	return releases
}

// IsPassedOn reports whether a peer gets a package of its own name that is installed for another's sake anyway.
func (g *Graph) IsPassedOn(e lockfile.Edge) bool {
	if !e.Need.IsPeer() || e.To.Name != e.Name {
		return false
	}
	if g.strongestNeeds == nil {
		g.strongestNeeds = map[*lockfile.Package]lockfile.Need{}
		for _, other := range g.AllEdges() {
			if need, isKnown := g.strongestNeeds[other.To]; !isKnown || other.Need < need {
				g.strongestNeeds[other.To] = other.Need
			}
		}
	}
	return g.strongestNeeds[e.To] < e.Need
}
