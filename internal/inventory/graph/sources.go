package graph

import (
	"slices"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/node/entrypoint"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
)

// Sources returns the trusted files that build output is made from, and that the finished walk has not reached. They
// never run, so they are not among the Modules. Their Loads are those that a build keeps, to builtins and production
// dependencies, and the output's scope decides them. So a commit shows what its build will need.
func (g *Graph) Sources(program *entrypoint.Program) (sources []*Module) {
	coverage, policy := g.configured.coverage, g.configured.policy
	outputs := slices.DeleteFunc(coverage.Outputs(policy), project.Output.IsSealed)
	for _, name := range coverage.Sources(policy) {
		url := g.files.Mount.URL(name)
		output, found := builtFrom(name, outputs, program)
		if _, kind := g.files.Snapshot.Find(name); !found || kind != repo.File || g.byURL[url] != nil {
			continue
		}
		m := &Module{URL: url, Path: name, Kind: repo.File, Roles: Source, request: facts.Request{Dialect: imports.DialectOf(name)}}
		m.Facts = g.files.Facts.Get(name, m.request)
		for i := range m.Facts.Source.Imports {
			if in := &m.Facts.Source.Imports[i]; !in.Computed && outlastsBuild(in.Specifier, program) {
				m.Loads = append(m.Loads, Load{Import: in, Referrer: output.Scope.URL, Decision: g.guide.Decide(m, output.Scope.URL, in)})
			}
		}
		sources = append(sources, m)
	}
	return sources
}

// builtFrom returns the output of the package nearest to a file. Of several, one with an entry point counts.
func builtFrom(name string, outputs []project.Output, program *entrypoint.Program) (best project.Output, found bool) {
	for _, o := range outputs {
		isNearer := !found || (o.Home != best.Home && repo.Within(best.Home, o.Home))
		isStartedInstead := o.Home == best.Home && !program.StartsIn(best.Dir) && program.StartsIn(o.Dir)
		if repo.Within(o.Home, name) && (isNearer || isStartedInstead) {
			best, found = o, true
		}
	}
	return best, found
}

func outlastsBuild(specifier string, program *entrypoint.Program) bool {
	name, _, _ := js.SplitPackage(specifier)
	return js.IsBuiltin(specifier) || slices.ContainsFunc(program.Dependencies, func(d entrypoint.Dependency) bool {
		isDirect := d.Link != "" || d.Dir == ""
		return isDirect && d.Name == name
	})
}
