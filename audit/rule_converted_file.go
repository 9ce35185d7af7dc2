package audit

import (
	"github.com/lockguard-dev/lockguard/internal/repo"
)

func convertedFile() Rule {
	return Rule{
		ID: "converted-file", Level: Error,
		Summary: "A pin does not match a file that git stores in another form",
		Description: "With `ident`, `working-tree-encoding` or a filter, a commit holds other bytes than a checkout. lockguard runs no " +
			"filter, so under `--staged` and `--rev` it cannot tell that from a real change. Where this rule does not run, or `drift` is turned down or excepted, the finding is `drift`.",
		Help: "Run the command that the finding prints, which stops the conversion. If the file must stay filtered, as a secret must, " +
			"add an exception: `lockguard check` still compares the file on disk.",
		hashesSuffice: true,
		check:         func(e evidence) []Finding { return checkConvertedFile(e.pins, e.files.Snapshot, e.book) },
	}
}

func checkConvertedFile(all []*pin, s *repo.Snapshot, book rulebook) (found []Finding) {
	for _, pins := range pinsByFile(all, func(p *pin) bool { return isStoredConverted(p, s, book) }) {
		name := pins[0].path
		cause := s.Rewrite(name)
		f := Finding{
			Location: wholeFile(name), Related: pinnedHere(pins),
			Message: "the bytes in git do not match the pin, and git converts the file's " + cause.Text,
			Help:    "to commit the file as it is on disk: " + s.KeepWorking(cause, name),
		}
		if cause.Filter != "" {
			f.Help = "if the filter hides a secret, add an exception for " + convertedFile().ID + ". Otherwise, " + f.Help
		}
		found = append(found, f)
	}
	return found
}

// isStoredConverted leaves a pin to drift where the configuration has a level or an exception for that rule,
// so that those apply to every mismatch.
func isStoredConverted(p *pin, s *repo.Snapshot, book rulebook) bool {
	isDriftInGit := p.verdict == drifted && p.path != "" && s.HasContentIDs()
	if !isDriftInGit || s.Rewrite(p.path) == (repo.Cause{}) {
		return false
	}
	id := drift().ID
	isConfigured := book.levels[id] != "" && book.levels[id] != string(Error)
	return !isConfigured && !book.excepts(id, p.path)
}
