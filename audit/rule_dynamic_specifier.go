package audit

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

func dynamicSpecifier() Rule {
	return Rule{
		ID: "dynamic-specifier", Level: Note,
		Summary: "A specifier is computed, so it is not checked",
		Description: "What `require(name)` loads is only known when it runs, and is refused then unless the file's map lists it. " +
			"The same goes for a `require` that is passed to a function, is given to `eval` as text, or is made by `createRequire` " +
			"for another file. A file of an installed package gets one note. The note ends once a line of `\"loads\"` covers the file, or a load was learned for the file or its package.",
		Help: "`lockguard run --learn -- COMMAND` adds the specifiers that a run really uses. For a folder of routes or plugins, " +
			"add a line to [`\"loads\"`](lock.md#computed-specifiers). `lockguard lock --allow-dynamic FILE` allows any.",
		check: func(e evidence) []Finding { return checkDynamicSpecifier(e.policies) },
	}
}

func checkDynamicSpecifier(policies []*policy) (found []Finding) {
	for _, p := range policies {
		hasBase := slices.ContainsFunc(p.modules, p.isBase)
		isPlain := func(m *graph.Module) bool { return !m.Source().Computes() && !m.Source().Escapes }
		computing := slices.DeleteFunc(slices.Concat(p.modules, p.extended), isPlain)
		isLearned := map[string]bool{}
		for _, m := range computing {
			isLearned[loaderOf(m)] = isLearned[loaderOf(m)] || p.hasLearned(m)
		}
		for _, m := range computing {
			if m.Source().Computes() && !p.isInOutput(m) {
				found = append(found, computedIn(p, m, hasBase, isLearned[loaderOf(m)])...)
			}
		}
	}
	return found
}

// isInOutput reports whether a module is build output, where the scope says what a computed specifier may load.
func (p *policy) isInOutput(m *graph.Module) bool {
	return slices.ContainsFunc(slices.Collect(p.manifest.Chain(m.URL)), func(e *manifest.Entry) bool { return e.Output })
}

// computedIn gives an installed file one note. In a minified one, whatever shares a name with require
// passes for it, thousands of times.
func computedIn(p *policy, m *graph.Module, hasBase, isLearned bool) (found []Finding) {
	isAnswered := len(p.graph.LoadsLines(m)) > 0 || isLearned
	_, installed := js.Installed(m.Path)
	for _, in := range m.Source().Imports {
		f := Finding{Location: p.locate(m, &in.Place)}
		switch {
		case in.Form == imports.OtherBase && !hasBase:
			f.Message = "this makes a require for another file, so what it loads is not checked"
			f.Help = "to list what a run loads: " + p.program.LearnCommand()
		case in.Computed && in.Form != imports.OtherBase && !isAnswered:
			f.Message = "this specifier is computed, so it is not checked"
			f.Help = fmt.Sprintf(`say what it may load in %s, as "loads": {%s: ["./FOLDER/**", "PACKAGE"]}; or to allow what one run loads: %s`,
				config.Name, text.Quote(loaderOf(m)), p.program.LearnCommand())
		default:
			continue
		}
		found = append(found, f)
		if installed != "" {
			break
		}
	}
	return found
}

// loaderOf names a module as "loads" does. An installed one is answered for with its whole package.
func loaderOf(m *graph.Module) string {
	_, installed := js.Installed(m.Path)
	return cmp.Or(installed, m.File())
}

// hasLearned reports whether a module's entry allows a specifier that the module does not spell out. In the
// project's own files that may be written by hand, so it takes the mark of a run too.
func (p *policy) hasLearned(m *graph.Module) bool {
	e := p.manifest.Resource(m.URL)
	if e == nil || (!e.Learned && !js.InNodeModules(m.Path)) {
		return false
	}
	isSpelled := map[*manifest.Dependency]bool{}
	for _, load := range m.Loads {
		isSpelled[load.Decision.Dependency] = true
	}
	return slices.ContainsFunc(e.Dependencies.List, func(d *manifest.Dependency) bool { return d.Target.Kind == manifest.Allow && !isSpelled[d] })
}

// isBase reports whether a module has a dependency map only for a require that createRequire made.
func (p *policy) isBase(m *graph.Module) bool {
	isNoScript := (m.Kind == repo.Missing && !p.manifest.Admit(m.URL).Admits()) || packagejson.Is(m.Path)
	e := p.manifest.Resource(m.URL)
	return isNoScript && e != nil && len(e.Dependencies.List) > 0
}
