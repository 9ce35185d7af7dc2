package lockfile

// markOptional sets IsOptional on what only optional packages and optional dependencies lead to, for the formats that
// do not record it for each entry. A package with no dependent is taken to be required by the project.
func (l *Lockfile) markOptional() {
	var needed, optional []*Package
	hasDependent := map[*Package]bool{}
	note := func(edges []Edge, areOfProject bool) {
		for _, e := range edges {
			if e.To == nil || e.Need.IsPeer() {
				continue
			}
			hasDependent[e.To] = true
			if e.Need == Optional {
				optional = append(optional, e.To)
			} else if areOfProject {
				needed = append(needed, e.To)
			}
		}
	}
	for _, importer := range l.Importers {
		note(importer.Edges, true)
	}
	for _, pkg := range l.Packages {
		note(pkg.Edges, false)
	}
	visited := map[*Package]bool{}
	for _, pkg := range l.Packages {
		if pkg.IsOptional {
			visited[pkg] = true
			optional = appendRequired(optional, pkg)
		} else if !hasDependent[pkg] {
			needed = append(needed, pkg)
		}
	}
	reach(needed, visited)
	for _, pkg := range reach(optional, visited) {
		pkg.IsOptional = true
	}
}

// reach visits the given packages and all that they require, and returns those not visited before.
func reach(queue []*Package, visited map[*Package]bool) (reached []*Package) {
	for len(queue) > 0 {
		pkg := queue[0]
		queue = queue[1:]
		if !visited[pkg] {
			visited[pkg] = true
			reached = append(reached, pkg)
			queue = appendRequired(queue, pkg)
		}
	}
	return reached
}

func appendRequired(list []*Package, dependent *Package) []*Package {
	for _, e := range dependent.Edges {
		if e.To != nil && e.Need == Required {
			list = append(list, e.To)
		}
	}
	return list
}
