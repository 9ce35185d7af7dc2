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
		Help:          "Run the command that the finding prints, from the root. It adds a line to `.gitattributes`, stages the files, and checks them out again.",
		hashesSuffice: true,
		check:         checkEOLConversion,
	}
}

func checkEOLConversion(r *run) {
	files := r.pinsByFile(func(p *pin) bool { return r.eolMessage(p) != "" })
	var pinnedWithLF []string
	for _, pins := range files {
		if !r.isPinnedWithCRLF(pins[0]) {
			pinnedWithLF = append(pinnedWithLF, pins[0].path)
		}
	}
	mendAll := r.snapshot.KeepCommitted(repo.LineEndings(), pinnedWithLF...)
	for _, pins := range files {
		p := pins[0]
		command := mendAll
		if r.isPinnedWithCRLF(p) {
			command = r.snapshot.KeepWorking(repo.LineEndings(), p.path)
		}
		r.report(Finding{Location: wholeFile(p.path), Message: r.eolMessage(p), Related: pinnedHere(pins), Help: "to stop that: " + command})
	}
}

// isPinnedWithCRLF reports whether a pin matches the bytes on disk, and not those that git commits.
func (r *run) isPinnedWithCRLF(p *pin) bool {
	f := r.facts.Get(p.path, facts.Request{}) // the pin may hold the hashes alone
	return p.verdict == matches && !facts.Match(p.hashes, f.LFHashes) && f.IsCommittedWithLF(r.snapshot, p.path)
}

func (r *run) eolMessage(p *pin) string {
	switch {
	case p.verdict == converted:
		return "the committed bytes match the pin, but this checkout has CRLF line endings"
	case p.verdict != matches || p.path == "" || r.snapshot.Conversion(p.path) == repo.Conversion{}:
		return ""
	case r.isPinnedWithCRLF(p):
		return "these bytes match the pin, but git commits the file with LF line endings"
	case r.facts.Get(p.path, facts.Request{}).IsCheckedOutWithCRLF(r.snapshot, p.path):
		return "these bytes match the pin, but git would check the file out with CRLF line endings"
	}
	return ""
}
