package audit

import (
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

func integrityTrue() Rule {
	return Rule{
		ID: "integrity-true", Level: Error, DevLevel: Note,
		Summary: "An entry or scope accepts any content",
		Description: "With `\"integrity\": true`, no change to a file is noticed. For a scope, the finding counts the files that it admits today. " +
			"In a git repository, the files under [`\"trust\"`](lock.md#trusting-your-own-code) and [`\"output\"`](lock.md#build-output) are not reported.",
		Help: "`lockguard lock FILE` pins a file in the place of `true`, and `lockguard lock --seal` all such files, as for a deploy. " +
			"For your own code, which changes all the time, use `\"trust\"`.",
		check: func(e evidence) []Finding { return checkIntegrityTrue(e.policies, e.advise) },
	}
}

func checkIntegrityTrue(policies []*policy, advise advisor) (found []Finding) {
	for _, p := range policies {
		hasGit := p.files.Snapshot.Git != nil
		covered := map[*manifest.Entry]int{}
		for _, m := range p.modules {
			isIdleAlias := m.Alias && !m.Is(^graph.Named)
			if len(p.manifest.Scopes) > 0 && m.Kind == repo.File && !isIdleAlias {
				covered[p.manifest.Admit(m.URL)]++
			}
		}
		for _, e := range p.entries() {
			if e.Integrity.Kind != manifest.Any {
				continue
			}
			f := Finding{Location: p.at(e.Integrity.At), subject: p.subjectOf(e)}
			isTrusted := p.isTrusted(e)
			if isTrusted && hasGit {
				continue
			}
			switch {
			case e.Output && !hasGit:
				f.Message = "any content is accepted in the build output " + f.subject
				f.Help = "git does not review this folder, so seal the output: " + advise.lock("", "--seal")
			case e.Scope:
				f.Message = "any content is accepted in the scope " + text.Quote(e.Key) + ", which covers " + text.Count(covered[e], "file")
				f.Help = `remove this "integrity", and pin the files: ` + advise.lock("")
			default:
				f.Message = "any content is accepted for " + text.Quote(e.Key)
				f.Help = howToPin(f.subject, isTrusted, hasGit, advise)
			}
			found = append(found, f)
		}
	}
	return found
}

// isTrusted reports whether "trust" covers the very file that an entry names, and not a link to another. For a scope, it
// reports whether "output" lists the folder.
func (p *policy) isTrusted(e *manifest.Entry) bool {
	if e.Scope {
		return e.Output && slices.Contains(p.coverage.ListedOutput(p.manifest), strings.TrimSuffix(p.subjectOf(e), "/"))
	}
	m := p.moduleOf(e)
	return m != nil && !m.Alias && p.coverage.IsTrusted(m.Path)
}

func howToPin(name string, isTrusted, hasGit bool, advise advisor) string {
	seal := advise.lock("", "--seal")
	switch {
	case isTrusted:
		return "git does not review this folder, so seal the trusted files: " + seal
	case !hasGit:
		return "to pin all such files, use " + seal + "; to pin this one: " + advise.lock(name)
	}
	return "to pin it: " + advise.lock(name)
}
