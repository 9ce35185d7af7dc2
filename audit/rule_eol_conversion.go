package audit

import (
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
)

func eolConversion() Rule {
	return Rule{
		ID: "eol-conversion", Level: Warning,
		Summary: "git converts a pinned file's line endings",
		Description: "With `eol=crlf`, `text` or `core.autocrlf`, a commit and a checkout hold different bytes, " +
			"and a hash can match only one of them. `lockguard lock` pins the committed form.",
		Help:          "Add the line that the finding prints to `.gitattributes`, and check the file out again.",
		hashesSuffice: true,
		check:         checkEOLConversion,
	}
}

func checkEOLConversion(r *run) {
	for _, pins := range r.pinsByFile(func(p *pin) bool { return r.eolMessage(p) != "" }) {
		name := pins[0].path
		r.report(Finding{
			Location: wholeFile(name), Message: r.eolMessage(pins[0]), Related: pinnedHere(pins),
			Help: "to stop that, add this line to .gitattributes: " + repo.NoConversion(name),
		})
	}
}

func (r *run) eolMessage(p *pin) string {
	switch {
	case p.verdict == converted:
		return "the committed bytes match the pin, but this checkout has CRLF line endings"
	case p.verdict != matches || p.path == "" || r.snapshot.Conversion(p.path) == repo.Conversion{}:
		return ""
	}
	switch f := r.facts.Get(p.path, facts.Request{}); { // the pin may hold the hashes alone
	case !facts.Match(p.hashes, f.LFHashes) && f.IsCommittedWithLF(r.snapshot, p.path):
		return "these bytes match the pin, but git commits the file with LF line endings"
	case f.IsCheckedOutWithCRLF(r.snapshot, p.path):
		return "these bytes match the pin, but git would check the file out with CRLF line endings"
	}
	return ""
}
