package audit

import (
	"github.com/lockguard-dev/lockguard/internal/graph"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

func integrityTrue() Rule {
	return Rule{
		ID: "integrity-true", Level: Error, DevLevel: Note,
		Summary:     "An entry or scope accepts any content",
		Description: "With `\"integrity\": true`, no change to a file is noticed. For a scope, the finding counts the files that it admits today.",
		Help: "`lockguard lock FILE` pins a file in the place of `true`. Where files change all the time, " +
			"use `--profile dev`, or add an exception for their path.",
		check: checkIntegrityTrue,
	}
}

func checkIntegrityTrue(r *run) {
	for _, p := range r.policies {
		covered := map[*manifest.Entry]int{}
		for _, m := range p.modules {
			if len(p.Scopes) > 0 && m.Kind == repo.File && (m.Is(^graph.Named) || !m.Alias) {
				covered[p.Admit(m.URL)]++
			}
		}
		for _, e := range p.entries() {
			if e.Integrity.Kind != manifest.Any {
				continue
			}
			f := Finding{Location: p.at(e.Integrity.At), subject: p.subjectOf(e)}
			if e.Scope {
				f.Message = "any content is accepted in the scope " + text.Quote(e.Key) + ", which covers " + text.Count(covered[e], "file")
				f.Help = `remove this "integrity", and pin the files: ` + r.lockCommand("")
			} else {
				f.Message = "any content is accepted for " + text.Quote(e.Key)
				f.Help = "to pin it: " + r.lockCommand(f.subject)
			}
			r.report(f)
		}
	}
}
