package update

import (
	"cmp"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/lockgraph"
)

// Via maps each indirect entry to the name of a direct dependency that leads to it. Of several it takes one
// that is among the changes, and then the nearest.
func Via(g *lockgraph.Graph, changes []Change) map[*lockfile.Package]string {
	hasChanged := map[string]bool{}
	for _, c := range changes {
		hasChanged[c.Name] = true
	}
	via := map[*lockfile.Package]string{}
	var roots []*lockfile.Package
	for _, project := range g.Projects {
		for _, e := range project.Edges {
			if _, known := via[e.To]; e.To != nil && !known {
				via[e.To] = ""
				roots = append(roots, e.To)
			}
		}
	}
	changed := slices.DeleteFunc(slices.Clone(roots), func(p *lockfile.Package) bool { return !hasChanged[p.Name] })
	for _, queue := range [][]*lockfile.Package{changed, roots} {
		for done := 0; done < len(queue); done++ { // the list grows
			dependent := queue[done]
			for _, p := range g.Needs(dependent) {
				if _, known := via[p]; known {
					continue
				}
				via[p] = cmp.Or(via[dependent], dependent.Name)
				if p.ID() == dependent.ID() { // as patched by Berry
					via[p] = via[dependent]
				}
				queue = append(queue, p)
			}
		}
	}
	return via
}
