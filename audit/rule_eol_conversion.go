package audit

import (
	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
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
		check:         func(e evidence) []Finding { return checkEOLConversion(e.pins, e.files) },
	}
}

func checkEOLConversion(all []*pin, files graph.Files) (found []Finding) {
	byFile := pinsByFile(all, func(p *pin) bool { return eolMessage(p, files) != "" })
	var pinnedWithLF []string
	for _, pins := range byFile {
		if !isPinnedWithCRLF(pins[0], files) {
			pinnedWithLF = append(pinnedWithLF, pins[0].path)
		}
	}
	mendAll := files.Snapshot.KeepCommitted(repo.LineEndings(), pinnedWithLF...)
	for _, pins := range byFile {
		p := pins[0]
		command := mendAll
		if isPinnedWithCRLF(p, files) {
			command = files.Snapshot.KeepWorking(repo.LineEndings(), p.path)
		}
		found = append(found, Finding{Location: wholeFile(p.path), Message: eolMessage(p, files), Related: pinnedHere(pins), Help: "to stop that: " + command})
	}
	return found
}

// isPinnedWithCRLF reports whether a pin matches the bytes on disk, and not those that git commits.
func isPinnedWithCRLF(p *pin, files graph.Files) bool {
	f := files.Facts.Get(p.path, facts.Request{}) // the pin may hold the hashes alone
	return p.verdict == matches && !facts.Match(p.hashes, f.LFHashes) && f.IsCommittedWithLF(files.Snapshot, p.path)
}

func eolMessage(p *pin, files graph.Files) string {
	switch {
	case p.verdict == converted:
		return "the committed bytes match the pin, but this checkout has CRLF line endings"
	case p.verdict != matches || p.path == "" || files.Snapshot.Conversion(p.path) == repo.Conversion{}:
		return ""
	case isPinnedWithCRLF(p, files):
		return "these bytes match the pin, but git commits the file with LF line endings"
	case files.Facts.Get(p.path, facts.Request{}).IsCheckedOutWithCRLF(files.Snapshot, p.path):
		return "these bytes match the pin, but git would check the file out with CRLF line endings"
	}
	return ""
}
