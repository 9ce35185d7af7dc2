package lockgraph

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// An Unmet is a request that the lockfile has no fit answer to.
type Unmet struct {
	Dependent
	// Edge has the spec of an override, if IsOverride is set. Its To is what the lockfile has instead, or nil.
	lockfile.Edge
	IsOverride bool
}

// IsExcusable reports whether a manager may have left the package out by itself: an entry's optional dependency, which
// the registry need not have had.
func (u Unmet) IsExcusable() bool {
	return u.Entry != nil && u.To == nil && u.Need == lockfile.Optional && u.Origin() == lockfile.Registry
}

// Wanted returns the request for people, without any password.
func (u Unmet) Wanted() string {
	if u.Spec == "" {
		return u.Name
	}
	return u.Name + " " + text.Quote(text.WithoutCredentials(strings.TrimPrefix(u.Spec, "npm:")))
}

// Unmet returns the requests of the Projects, and of the entries that they lead to, that the lockfile does not answer.
// A peer is not among them: managers only warn of one. declarationOf returns what an entry's tarball says, or nil if
// that is not known. Its requests count too, and are the only ranges that pnpm and Deno have.
func (g *Graph) Unmet(declarationOf func(*lockfile.Package) *tarball.Declaration) []Unmet {
	if len(g.Lockfile.Faults) > 0 { // what is missing may be in the part that is broken
		return nil
	}
	j := g.newJudge()
	var unmet []Unmet
	if !g.isSpare {
		unmet = g.unmetOfProjects(j)
	}
	for _, p := range g.Lockfile.Packages {
		if g.reached[p] && p.Origin != lockfile.Bundled && p.Origin != lockfile.Local {
			unmet = append(unmet, g.unmetOfEntry(j, p, declarationOf(p))...)
		}
	}
	return unmet
}

func (g *Graph) unmetOfProjects(j judge) (unmet []Unmet) {
	for _, p := range g.Projects {
		if p.manifest == nil {
			continue
		}
		recorded := map[string]string{}
		for _, e := range p.recorded {
			if !e.Need.IsPeer() {
				recorded[e.Name] = g.fromCatalog(e.Request)
			}
		}
		// Managers differ on which section wins where two have a name, so either will do.
		isSettled := map[string]bool{}
		var ofProject []Unmet
		for _, e := range p.Edges {
			if g.Lockfile.Settings.HasHook {
				e.Spec = cmp.Or(recorded[e.Name], e.Spec)
			}
			u, isUnmet := j.weigh(asker{name: p.manifest.Name(), isProject: true, recordedSpec: recorded[e.Name]}, e)
			if isUnmet {
				u.Project = p
				ofProject = append(ofProject, u)
			} else if !e.Need.IsPeer() {
				isSettled[e.Name] = true
			}
		}
		for _, u := range ofProject {
			if !isSettled[u.Name] {
				isSettled[u.Name] = true
				unmet = append(unmet, u)
			}
		}
	}
	return unmet
}

func (g *Graph) unmetOfEntry(j judge, p *lockfile.Package, declared *tarball.Declaration) (unmet []Unmet) {
	manager := g.Lockfile.Manager
	edges := g.Edges(p)
	from := asker{name: p.Name, hasNoSpec: manager == lockfile.PNPM || manager == lockfile.Deno, isFrozen: j.isInShrinkwrap(p)}
	excused := slices.Concat(p.Claims.Bundled, g.Extensions(p))
	var asked []lockfile.Edge
	if isAsPublished := p.Patch == "" && !g.Lockfile.Settings.HasHook; declared != nil && isAsPublished {
		excused = append(excused, declared.Claims.Bundled...)
		asked = withAnswers(declared.Requests, edges)
	}
	if from.hasNoSpec || manager == lockfile.Bun { // there, a dependency that is a peer too gets the dependent's version
		for _, e := range slices.Concat(edges, asked) {
			if e.Need.IsPeer() {
				excused = append(excused, e.Name)
			}
		}
	}
	slices.Sort(excused)
	var isReported map[string]bool
	weigh := func(from asker, e lockfile.Edge) {
		if _, isExcused := slices.BinarySearch(excused, e.Name); isExcused || isReported[e.Name] {
			return
		}
		if u, isUnmet := j.weigh(from, e); isUnmet {
			u.Entry = p
			unmet = append(unmet, u)
			if isReported == nil {
				isReported = map[string]bool{}
			}
			isReported[e.Name] = true
		}
	}
	for _, e := range edges {
		weigh(from, e)
	}
	from.hasNoSpec = false
	for _, e := range asked {
		weigh(from, e)
	}
	return unmet
}

// withAnswers pairs a tarball's requests with an entry's edges, unless the edge says the same. pnpm may have several
// answers to one request.
func withAnswers(requests []lockfile.Request, edges []lockfile.Edge) (asked []lockfile.Edge) {
	byName := make(map[string][]lockfile.Edge, len(edges))
	for _, e := range edges {
		byName[e.Name] = append(byName[e.Name], e)
	}
	for _, request := range requests {
		if request.Origin() == lockfile.Local { // a path in the tarball, which each manager records in its own way
			continue
		}
		if len(byName[request.Name]) == 0 {
			asked = append(asked, lockfile.Edge{Request: request})
		}
		for _, e := range byName[request.Name] {
			if e.Request != request {
				asked = append(asked, lockfile.Edge{Request: request, To: e.To})
			}
		}
	}
	return asked
}
