package update

import (
	"slices"
	"strings"

	"golang.org/x/mod/semver"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/lockgraph"
)

// IsPatch reports whether an entry has the major and minor version of its baseline.
func (c Change) IsPatch() bool {
	if c.Baseline == nil || c.To == nil {
		return false
	}
	line := func(p *lockfile.Package) string { return semver.MajorMinor("v" + strings.TrimPrefix(p.Version, "v")) }
	return line(c.Baseline) == line(c.To)
}

// A Graph says which entries of one lockfile depend on which. It knows the copies of an entry as one, by ID.
type Graph struct {
	dependencies, dependents map[string][]*lockfile.Package
}

// NewGraph returns the graph of a lockfile's entries.
func NewGraph(of *lockgraph.Graph) Graph {
	g := Graph{map[string][]*lockfile.Package{}, map[string][]*lockfile.Package{}}
	for _, p := range of.Lockfile.Packages {
		for _, e := range of.Edges(p) {
			target := e.To
			if target == nil || e.Need.IsPeer() {
				continue
			}
			g.dependencies[p.ID()] = append(g.dependencies[p.ID()], target)
			g.dependents[target.ID()] = append(g.dependents[target.ID()], p)
		}
	}
	return g
}

// Dependents returns the entries that depend on one directly.
func (g Graph) Dependents(p *lockfile.Package) []*lockfile.Package { return g.dependents[p.ID()] }

// BroughtByPatches maps the ID of each new package that a patch release brings to that release. It follows the
// release's new dependencies, and theirs as far as they are new packages too.
func (g Graph) BroughtByPatches(changes []Change) map[string]*lockfile.Package {
	isNew := map[string]bool{}
	for _, c := range changes {
		if c.To != nil && c.Baseline == nil {
			isNew[c.To.ID()] = true
		}
	}
	brought := map[string]*lockfile.Package{}
	for _, c := range changes {
		if !c.IsPatch() {
			continue
		}
		queue := slices.DeleteFunc(slices.Clone(g.dependencies[c.To.ID()]), func(p *lockfile.Package) bool {
			return slices.Contains(c.Baseline.Dependencies, p.Name)
		})
		for done := 0; done < len(queue); done++ { // the list grows
			if id := queue[done].ID(); isNew[id] && brought[id] == nil {
				brought[id] = c.To
				queue = append(queue, g.dependencies[id]...)
			}
		}
	}
	return brought
}
