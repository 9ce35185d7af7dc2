package audit

import (
	"github.com/lockguard-dev/lockguard/internal/text"
)

func dependenciesTrue() Rule {
	return Rule{
		ID: "dependencies-true", Level: Warning, DevLevel: Note,
		Summary:     "An entry, a scope or the manifest accepts any specifier",
		Description: "With `\"dependencies\": true`, a file can start to use `child_process` and the manifest shows only a new hash.",
		Help: "Remove the field and run `lockguard lock`, which lists the literal specifiers. " +
			"Add an exception for a file that must compute its own.",
		hashesSuffice: true,
		check:         func(e evidence) []Finding { return checkDependenciesTrue(e.policies, e.advise) },
	}
}

func checkDependenciesTrue(policies []*policy, advise advisor) (found []Finding) {
	help := `remove this "dependencies", and list the specifiers: ` + advise.lock("")
	for _, p := range policies {
		if p.manifest.Dependencies.Any {
			found = append(found, Finding{Location: p.at(p.manifest.Dependencies.At), Message: "any specifier is accepted where the top-level map decides", Help: help})
		}
		for _, e := range p.entries() {
			if !e.Dependencies.Any {
				continue
			}
			where := "in "
			if e.Scope {
				where = "in the scope "
			}
			found = append(found, Finding{
				Location: p.at(e.Dependencies.At), subject: p.subjectOf(e),
				Message: "any specifier is accepted " + where + text.Quote(e.Key), Help: help,
			})
		}
	}
	return found
}
