package lockgraph

import (
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/repo"
)

// A judge says whether an edge gets what it asks for.
type judge struct {
	graph *Graph
	// sourced holds the names that someone asks for by a URL or a path. A range may then get that package too.
	sourced map[string]bool
	// local holds the names of the Local entries.
	local map[string]bool
	// shrinkwrapped are the folders of the packages that bring a lockfile of their own.
	shrinkwrapped map[string]bool
	// leftOutGlobs match the optional dependencies that pnpm is told to ignore.
	leftOutGlobs []string
}

// An asker is the dependent of an edge.
type asker struct {
	name      string
	isProject bool
	// recordedSpec is what the lockfile says that a project asked for.
	recordedSpec string
	// hasNoSpec is set if the format does not say what was asked for.
	hasNoSpec bool
	// isFrozen is set if no override reaches its dependencies.
	isFrozen bool
}

func (g *Graph) newJudge() judge {
	j := judge{graph: g, sourced: map[string]bool{}, local: map[string]bool{}, shrinkwrapped: map[string]bool{}}
	note := func(edges []lockfile.Edge) {
		for _, e := range edges {
			if e.To != nil && e.To.Origin != lockfile.Registry && e.Origin() != lockfile.Registry {
				j.sourced[e.Name] = true
			}
		}
	}
	for _, p := range g.Projects {
		note(p.Edges)
	}
	for _, p := range g.Lockfile.Packages {
		note(g.Edges(p))
		if p.Origin == lockfile.Local {
			j.local[p.Name] = true
		}
		if p.Claims.HasShrinkwrap {
			j.shrinkwrapped[p.InstallPath] = true
		}
	}
	for name, spec := range g.Lockfile.Settings.Overrides {
		if spec == leftOut && strings.Contains(name, "*") {
			j.leftOutGlobs = append(j.leftOutGlobs, name)
		}
	}
	return j
}

func (j judge) isInShrinkwrap(p *lockfile.Package) bool {
	return len(j.shrinkwrapped) > 0 && slices.ContainsFunc(repo.Ancestors(p.InstallPath), func(dir string) bool { return j.shrinkwrapped[dir] })
}

// weigh returns what an edge lacks, if it lacks anything.
func (j judge) weigh(from asker, e lockfile.Edge) (u Unmet, isUnmet bool) {
	if e.Need.IsPeer() || (e.To != nil && e.To.Origin == lockfile.Bundled) {
		return Unmet{}, false
	}
	candidates := j.graph.overrides.of(e.Request, from.name)
	overridden := func(o override) lockfile.Edge {
		return lockfile.Edge{Request: lockfile.Request{Name: e.Name, Spec: o.spec, Need: e.Need}, To: e.To}
	}
	if slices.ContainsFunc(candidates, func(o override) bool { return j.fits(overridden(o), "") }) {
		return Unmet{}, false
	}
	for _, o := range candidates {
		if j.binds(o, from, e) {
			return Unmet{Edge: overridden(o), IsOverride: true}, true
		}
	}
	if from.hasNoSpec {
		return Unmet{}, false
	}
	return Unmet{Edge: e}, !j.fits(e, from.recordedSpec)
}

// binds reports whether an override is sure to apply to an edge.
func (j judge) binds(o override, from asker, e lockfile.Edge) bool {
	isExempt := from.isFrozen || (from.isProject && j.graph.Lockfile.Manager == lockfile.Yarn1)
	if o.isLoose || isExempt || e.To == nil || e.To.Origin == lockfile.Local {
		return false
	}
	return o.selector == "" || j.graph.ranges.allow(o.selector, e.To.Version)
}

// fits reports whether an edge leads to what its own spec asks for. recordedSpec may be empty.
func (j judge) fits(e lockfile.Edge, recordedSpec string) bool {
	g := j.graph
	name, spec := e.Package()
	switch {
	case e.Spec == leftOut:
		return e.To == nil
	case e.To == nil:
		return j.needsNoEntry(e.Request)
	case strings.HasPrefix(spec, "workspace:"):
		return e.To.Origin == lockfile.Local && (g.workspaces[e.To.Name] == nil || g.IsWorkspace(e.To))
	case e.Origin() != lockfile.Registry:
		isOtherCommit := e.Commit() != "" && e.To.Commit != "" && e.Commit() != e.To.Commit
		// Yarn finds an entry by the very spec.
		isByName := g.Lockfile.Manager != lockfile.Berry && g.Lockfile.Manager != lockfile.Deno
		isOtherSpec := isByName && recordedSpec != "" && recordedSpec != e.Spec && e.Origin() != lockfile.Local
		// pnpm records the URL of a registry's tarball as that release.
		isRelease := e.Origin() == lockfile.Remote && strings.HasSuffix(spec, "/"+path.Base(e.To.Name)+"-"+e.To.Version+".tgz")
		return (e.To.Origin != lockfile.Registry || isRelease) && !isOtherCommit && !isOtherSpec
	case strings.Contains(spec, ":"): // a patch, or a protocol of a plugin
		return true
	case e.To.Origin == lockfile.Registry:
		// In "alias@npm:name", the name cannot be told from a tag.
		return (e.To.Name == name && g.ranges.allow(spec, e.To.Version)) || (e.To.Name == spec && spec != e.Spec)
	}
	isSibling := g.Lockfile.Manager == lockfile.PNPM && strings.HasPrefix(e.To.Folder, "../")
	return j.sourced[e.Name] || isSibling || (g.IsWorkspace(e.To) && e.To.Name == name)
}

// needsNoEntry reports whether a request is one that the manager answers without a record.
func (j judge) needsNoEntry(request lockfile.Request) bool {
	g := j.graph
	name, spec := request.Package()
	workspace := g.workspaces[name]
	isWorkspace := workspace != nil && (request.Origin() == lockfile.Local || g.ranges.allow(spec, workspace.manifest.Version()))
	isOfSomePath := request.Origin() == lockfile.Local && j.local[name] // Yarn rewrites paths
	switch g.Lockfile.Manager {
	case lockfile.Yarn1:
		return isWorkspace || isOfSomePath
	case lockfile.Berry:
		return isOfSomePath || strings.HasPrefix(spec, "jsr:")
	case lockfile.Deno:
		isNotFromNPM := request.Origin() != lockfile.Registry || strings.HasPrefix(spec, "jsr:")
		return isWorkspace || isNotFromNPM || request.Need == lockfile.Optional // it installs none of a project's
	case lockfile.PNPM:
		matches := func(glob string) bool {
			isMatch, _ := path.Match(strings.ReplaceAll(glob, "/", "+"), strings.ReplaceAll(name, "/", "+"))
			return isMatch
		}
		return strings.HasPrefix(spec, "link:") || (request.Need == lockfile.Optional && slices.ContainsFunc(j.leftOutGlobs, matches))
	}
	return false
}
