package lockgraph

import (
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A Dependent is who asks: a project, or else an entry.
type Dependent struct {
	Project *Project
	Entry   *lockfile.Package
}

// ID is the same in two graphs for the same project or release, and Lineage for each version of a package.
func (d Dependent) ID() string {
	if d.Project != nil {
		return "./" + d.Project.Dir
	}
	return d.Entry.ID()
}

// Lineage is like ID without the version.
func (d Dependent) Lineage() string {
	if d.Project != nil {
		return d.ID()
	}
	return d.Entry.Name
}

// Label names it for people.
func (d Dependent) Label() string {
	if d.Project != nil {
		return d.Project.File
	}
	return strings.TrimSuffix(d.Entry.ID(), "@")
}

// AllEdges visits the edges of the Projects, and then those of each entry that is not bundled.
func (g *Graph) AllEdges() iter.Seq2[Dependent, lockfile.Edge] {
	return func(yield func(Dependent, lockfile.Edge) bool) {
		visit := func(d Dependent, edges []lockfile.Edge) bool {
			return !slices.ContainsFunc(edges, func(e lockfile.Edge) bool { return !yield(d, e) })
		}
		for _, p := range g.Projects {
			if !visit(Dependent{Project: p}, p.Edges) {
				return
			}
		}
		for _, p := range g.Lockfile.Packages {
			if p.Origin != lockfile.Bundled && !visit(Dependent{Entry: p}, g.Edges(p)) {
				return
			}
		}
	}
}

// KnowsRequests reports whether it is known what the project asks for, so that an entry which is not reached is unused.
func (g *Graph) KnowsRequests() bool {
	return len(g.Projects) > 0 && g.Projects[0].manifest != nil && len(g.Unread) == 0 && len(g.Lockfile.Faults) == 0
}

// AsksAs reports whether the projects of two graphs ask for the same, overrides included.
func (g *Graph) AsksAs(other *Graph) bool {
	isSameRequest := func(a, b lockfile.Edge) bool { return a.Request == b.Request }
	isSameProject := func(a, b *Project) bool {
		isNamesake := a.manifest.Name() == b.manifest.Name() && a.manifest.Version() == b.manifest.Version()
		return a.Dir == b.Dir && isNamesake && slices.EqualFunc(a.Edges, b.Edges, isSameRequest)
	}
	return g.isSpare == other.isSpare && slices.EqualFunc(g.Projects, other.Projects, isSameProject) &&
		maps.EqualFunc(g.overrides, other.overrides, slices.Equal)
}

// Describe says what an entry is, for people: a release, or else its source without any password.
func Describe(p *lockfile.Package) string {
	switch {
	case p.Folder != "":
		return "the folder " + text.Quote(p.Folder)
	case p.Origin == lockfile.Registry, p.Origin == lockfile.Bundled:
		return p.ID()
	case p.Tarball != nil:
		return "the file " + text.Quote(p.Tarball.Path)
	}
	return text.Quote(text.WithoutCredentials(p.URL) + strings.TrimSuffix("#"+p.Commit, "#"))
}
