package packages

import (
	"maps"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/lockgraph"
	"github.com/lockguard-dev/lockguard/internal/packages/update"
)

// neighbours is what the other entries of a lockfile mean for the code of one.
type neighbours struct {
	graph update.Graph
	// newNames are those of the packages that the base did not have.
	newNames map[string]bool
	// patches maps the ID of a new package to the patch release that brings it.
	patches map[string]*lockfile.Package
	// owners holds the entries that have a program, by its name in lower case.
	owners map[string][]*lockfile.Package
	// hooked are the entries that say that they have an install script.
	hooked []*lockfile.Package
}

func newNeighbours(g *lockgraph.Graph, changes []update.Change) neighbours {
	l := g.Lockfile
	n := neighbours{graph: update.NewGraph(g), newNames: map[string]bool{}, owners: map[string][]*lockfile.Package{}}
	n.patches = n.graph.BroughtByPatches(changes)
	for _, c := range changes {
		if c.To != nil && c.Baseline == nil {
			n.newNames[c.Name] = true
		}
	}
	for _, entry := range l.Packages {
		for _, program := range programsOf(l, entry) {
			program = strings.ToLower(program)
			n.owners[program] = append(n.owners[program], entry)
		}
		if entry.HasInstallScript {
			n.hooked = append(n.hooked, entry)
		}
	}
	return n
}

func (n neighbours) isNew(entry *lockfile.Package) bool { return n.newNames[entry.Name] }

// compareWithNeighbours reports what a change of code means only in its lockfile.
func (p *packageChange) compareWithNeighbours(c codeChange) {
	found := p.shadowingPrograms(c)
	if patch := p.file.neighbours.patches[p.To.ID()]; patch != nil {
		found = append(found, c.arrivals(patch.Name+" "+patch.Version)...)
	}
	for _, w := range found {
		p.report(w)
	}
	p.compareCalledPrograms(c)
}

// isNPM2 reports whether a lockfile is one of npm's that name each entry's programs, and mark each install script.
func isNPM2(l *lockfile.Lockfile) bool { return l.Manager == lockfile.NPM && l.Format == "packages" }

func mayHavePrograms(l *lockfile.Lockfile, entry *lockfile.Package) bool {
	isRecorded := isNPM2(l) || slices.Contains([]lockfile.Manager{lockfile.PNPM, lockfile.Berry, lockfile.Bun}, l.Manager)
	return entry.Claims.HasCommands || !isRecorded
}

// programsOf goes by the package's name where the entry does not name them.
func programsOf(l *lockfile.Lockfile, entry *lockfile.Package) []string {
	if len(entry.Claims.Commands) > 0 || !mayHavePrograms(l, entry) {
		return slices.Collect(maps.Keys(entry.Claims.Commands))
	}
	switch scope, name, isScoped := strings.Cut(strings.TrimPrefix(entry.Name, "@"), "/"); {
	case entry.Name == "typescript":
		return []string{"tsc", "tsserver"}
	case !isScoped:
		return []string{entry.Name}
	case name == "cli":
		return []string{scope}
	case entry.Claims.HasCommands:
		return []string{name}
	}
	return nil
}
