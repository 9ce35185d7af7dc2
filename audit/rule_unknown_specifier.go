package audit

import (
	"cmp"

	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

func unknownSpecifier() Rule {
	return Rule{
		ID: "unknown-specifier", Level: Error,
		Summary: "No dependency map allows a specifier",
		Description: "Node searches for nothing when it matches a specifier: `./util` and `./util.js` differ, as do `fs` " +
			"and `node:fs`. A relative key resolves against the manifest, not against the importing file. " +
			"Scopes and the top-level map count only where `cascade` leads to them.",
		Help:  "If the file should have that dependency, run `lockguard lock FILE`. It asks before it allows a new builtin or package.",
		check: func(e evidence) []Finding { return checkUnknownSpecifier(e.policies, e.book.path, e.advise) },
	}
}

func checkUnknownSpecifier(policies []*policy, configPath string, advise advisor) (found []Finding) {
	for _, p := range policies {
		isTold := map[string]bool{} // by the loader of a line of "loads", or by a scope of output and a specifier
		for m, load := range p.loads() {
			d := load.Decision
			if d.Target.Kind != manifest.Unknown {
				continue
			}
			if load.Form == imports.Configured {
				if line := p.graph.LoadsLines(m)[0]; !isTold[line.Loader] {
					isTold[line.Loader] = true
					found = append(found, unexpanded(p, m, load, configPath, advise))
				}
				continue
			}
			f := Finding{
				Location: p.locate(m, &load.Place),
				Message:  text.Quote(load.Specifier) + " is not allowed here",
				Help:     "to allow it: " + advise.lock(m.Path),
			}
			if d.Entry != nil && d.Entry.Output {
				if key := d.Entry.Key + "\x00" + load.Specifier; !isTold[key] {
					isTold[key] = true
					found = append(found, unknownToOutput(p, m, load, advise))
				}
				continue
			}
			if d.Entry == nil {
				d.Entry = p.manifest.Admit(load.Referrer)
			}
			switch {
			case d.Dependency != nil:
				f.Related = []Related{{p.at(d.Dependency.KeyAt), "lists it, but not for " + string(load.Loader)}}
				f.Help = `to allow it, add "` + string(load.Loader) + `": true to its conditions`
			case d.Entry != nil:
				f.Related = []Related{{p.at(d.Entry.KeyAt), "lists this file's dependencies"}}
			}
			found = append(found, f)
		}
	}
	return found
}

// unknownToOutput tells of the first place in build output or its sources that has a specifier.
func unknownToOutput(p *policy, m *graph.Module, load *graph.Load, advise advisor) Finding {
	scope := load.Decision.Entry
	return Finding{
		Location: p.locate(m, &load.Place),
		Message:  text.Quote(load.Specifier) + " is not allowed in the build output " + p.subjectOf(scope),
		Help:     "to allow it: " + advise.lock(""),
		Related:  []Related{{p.at(scope.KeyAt), "lists what the output may load"}},
	}
}

// unexpanded tells of a target that a line of "loads" gives, and that the manifest lacks.
func unexpanded(p *policy, m *graph.Module, load *graph.Load, configPath string, advise advisor) Finding {
	line := p.graph.LoadsLines(m)[0]
	target := cmp.Or(p.files.Resolver.Resolve(m.Path, load.Specifier, load.Loader).Path, text.Quote(load.Specifier))
	return Finding{
		Location: located(configPath, line.At), subject: m.Path,
		Message: `"loads" lets ` + line.Loader + " load " + target + ", and " + p.manifest.Path + " does not yet",
		Help:    "to bring it up to date: " + advise.lock(""),
		Related: []Related{{p.locate(m, &load.Place), "computes the specifier"}},
	}
}
