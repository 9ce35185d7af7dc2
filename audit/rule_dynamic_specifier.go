package audit

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/facts"
	"github.com/lockguard-dev/lockguard/internal/graph"
	"github.com/lockguard-dev/lockguard/internal/imports"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/resolve"
	"github.com/lockguard-dev/lockguard/internal/text"
)

func dynamicSpecifier() Rule {
	return Rule{
		ID: "dynamic-specifier", Level: Note,
		Summary: "A specifier is computed, so it is not checked",
		Description: "What `require(name)` loads is only known when it runs, and is refused then unless the file's map lists it. " +
			"The same goes for a `require` that is passed to a function, is given to `eval` as text, or is made by `createRequire` " +
			"for another file. The note ends once a line of `\"loads\"` covers the file.",
		Help: "`lockguard run --learn -- COMMAND` adds the specifiers that a run really uses. For a folder of routes or plugins, " +
			"add a line to [`\"loads\"`](lock.md#computed-specifiers). `lockguard lock --allow-dynamic FILE` allows any.",
		check: checkDynamicSpecifier,
	}
}

func checkDynamicSpecifier(r *run) {
	for _, p := range r.policies {
		learn := p.program.LearnCommand()
		hasBase := slices.ContainsFunc(p.modules, func(m *graph.Module) bool { return p.isBase(m) })
		for _, m := range slices.Concat(p.modules, p.extended) {
			if !m.Source().Computes() {
				continue
			}
			isAnswered := len(p.graph.LoadsLines(m)) > 0
			_, loader := resolve.Installed(m.Path)
			help := fmt.Sprintf(`say what it may load in %s, as "loads": {%s: ["./FOLDER/**", "PACKAGE"]}; or to allow what one run loads: %s`,
				config.Name, text.Quote(cmp.Or(loader, m.File())), learn)
			for _, in := range m.Source().Imports {
				switch {
				case in.Form == imports.OtherBase && !hasBase:
					r.report(Finding{Location: p.locate(m, &in.Place), Message: "this makes a require for another file, so what it loads is not checked", Help: "to list what a run loads: " + learn})
				case in.Computed && in.Form != imports.OtherBase && !isAnswered:
					r.report(Finding{Location: p.locate(m, &in.Place), Message: "this specifier is computed, so it is not checked", Help: help})
				}
			}
		}
	}
}

// isBase reports whether a module has a dependency map only for a require that createRequire made.
func (p *policy) isBase(m *graph.Module) bool {
	isNoScript := m.Kind == repo.Missing && !p.Admit(m.URL).Admits() || facts.IsPackage(m.Path)
	e := p.Resource(m.URL)
	return isNoScript && e != nil && len(e.Dependencies.List) > 0
}
