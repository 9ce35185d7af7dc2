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
		check: checkUnknownSpecifier,
	}
}

func checkUnknownSpecifier(r *run) {
	for _, p := range r.policies {
		unexpanded := map[string]bool{}
		for m, load := range p.loads() {
			d := load.Decision
			if d.Target.Kind != manifest.Unknown {
				continue
			}
			if load.Form == imports.Configured {
				r.reportUnexpanded(p, m, load, unexpanded)
				continue
			}
			f := Finding{
				Location: p.locate(m, &load.Place),
				Message:  text.Quote(load.Specifier) + " is not allowed here",
				Help:     "to allow it: " + r.lockCommand(m.Path),
			}
			if d.Entry == nil {
				d.Entry = p.Admit(load.Referrer)
			}
			switch {
			case d.Dependency != nil:
				f.Related = []Related{{p.at(d.Dependency.KeyAt), "lists it, but not for " + string(load.Loader)}}
				f.Help = `to allow it, add "` + string(load.Loader) + `": true to its conditions`
			case d.Entry != nil:
				f.Related = []Related{{p.at(d.Entry.KeyAt), "lists this file's dependencies"}}
			}
			r.report(f)
		}
	}
}

// reportUnexpanded tells of the first target that a line of "loads" gives, and that the manifest lacks.
// reported holds the loaders of which that was told.
func (r *run) reportUnexpanded(p *policy, m *graph.Module, load *graph.Load, reported map[string]bool) {
	line := p.graph.LoadsLines(m)[0]
	if reported[line.Loader] {
		return
	}
	reported[line.Loader] = true
	target := cmp.Or(r.resolver.Resolve(m.Path, load.Specifier, load.Loader).Path, text.Quote(load.Specifier))
	r.report(Finding{
		Location: located(r.config.Path, line.At), subject: m.Path,
		Message: `"loads" lets ` + line.Loader + " load " + target + ", and " + p.Path + " does not yet",
		Help:    "to bring it up to date: " + r.lockCommand(""),
		Related: []Related{{p.locate(m, &load.Place), "computes the specifier"}},
	})
}
