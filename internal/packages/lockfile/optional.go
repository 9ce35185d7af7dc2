package lockfile

// A graph sets Links, and works out IsOptional for the formats that do not record it for each entry. A nil package stands
// for the project.
type graph struct {
	required     map[*Package][]*Package
	optional     []*Package
	hasDependent map[*Package]bool
}

func newGraph() *graph {
	return &graph{required: map[*Package][]*Package{}, hasDependent: map[*Package]bool{}}
}

// link ignores a dependency that has no entry.
func (g *graph) link(dependent, dependency *Package, isOptional bool) {
	if dependency == nil {
		return
	}
	if dependent != nil {
		dependent.Links = append(dependent.Links, dependency)
	}
	g.hasDependent[dependency] = true
	if isOptional {
		g.optional = append(g.optional, dependency)
	} else {
		g.required[dependent] = append(g.required[dependent], dependency)
	}
}

// markOptional sets IsOptional on what only optional packages and optional dependencies lead to. A package
// with no dependent is taken to be required by the project.
func (g *graph) markOptional(packages []*Package) {
	needed := []*Package{nil}
	optional := g.optional
	visited := map[*Package]bool{}
	for _, pkg := range packages {
		if pkg.IsOptional {
			visited[pkg] = true
			optional = append(optional, g.required[pkg]...)
		} else if !g.hasDependent[pkg] {
			needed = append(needed, pkg)
		}
	}
	g.reach(needed, visited)
	for _, pkg := range g.reach(optional, visited) {
		pkg.IsOptional = true
	}
}

// reach visits the given packages and all that they require, and returns those not visited before.
func (g *graph) reach(queue []*Package, visited map[*Package]bool) (reached []*Package) {
	for len(queue) > 0 {
		pkg := queue[0]
		queue = queue[1:]
		if !visited[pkg] {
			visited[pkg] = true
			reached = append(reached, pkg)
			queue = append(queue, g.required[pkg]...)
		}
	}
	return reached
}
