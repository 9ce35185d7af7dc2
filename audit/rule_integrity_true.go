package audit

import (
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
			"In a git repository, the files under [`\"trust\"`](lock.md#trusting-your-own-code) are not reported.",
		Help: "`lockguard lock FILE` pins a file in the place of `true`, and `lockguard lock --seal` all such files, as for a deploy. " +
			"For your own code, which changes all the time, use `\"trust\"`.",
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
			isTrusted := !e.Scope && r.isTrusted(p, e)
			if isTrusted && r.snapshot.Git != nil {
				continue
			}
			if e.Scope {
				f.Message = "any content is accepted in the scope " + text.Quote(e.Key) + ", which covers " + text.Count(covered[e], "file")
				f.Help = `remove this "integrity", and pin the files: ` + r.lockCommand("")
			} else {
				f.Message = "any content is accepted for " + text.Quote(e.Key)
				f.Help = r.howToPin(f.subject, isTrusted)
			}
			r.report(f)
		}
	}
}

// isTrusted reports whether "trust" covers the very file that an entry names, and not a link to another.
func (r *run) isTrusted(p *policy, e *manifest.Entry) bool {
	m := p.graph.Module(graph.LoadedURL(p.Manifest, e))
	return m != nil && !m.Alias && r.coverage.IsTrusted(m.Path)
}

func (r *run) howToPin(name string, isTrusted bool) string {
	seal := r.lockCommand("", "--seal")
	switch {
	case isTrusted:
		return "git does not review this folder, so seal the trusted files: " + seal
	case r.snapshot.Git == nil:
		return "to pin all such files, use " + seal + "; to pin this one: " + r.lockCommand(name)
	}
	return "to pin it: " + r.lockCommand(name)
}
