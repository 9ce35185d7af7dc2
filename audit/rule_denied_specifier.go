package audit

import (
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

func deniedSpecifier() Rule {
	return Rule{
		ID: "denied-specifier", Level: Error,
		Summary:     "A specifier is mapped to null",
		Description: "Someone decided that this file must not load this module. `lockguard lock` never undoes that.",
		Help: "Remove the import, or change the `null` to `true` by hand. If the code copes with the refusal, " +
			"as with an optional dependency, add an exception.",
		check: func(e evidence) []Finding { return checkDeniedSpecifier(e.policies) },
	}
}

func checkDeniedSpecifier(policies []*policy) (found []Finding) {
	for _, p := range policies {
		for m, load := range p.loads() {
			if d := load.Decision; d.Target.Kind == manifest.Deny {
				found = append(found, Finding{
					Location: p.locate(m, &load.Place),
					Message:  text.Quote(load.Specifier) + " is denied here",
					Help:     "remove the import, or change that null to true by hand",
					Related:  []Related{{p.at(d.Target.At), "maps it to null"}},
				})
			}
		}
	}
	return found
}
