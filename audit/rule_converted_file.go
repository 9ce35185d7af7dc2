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
		check:         checkConvertedFile,
	}
}

func checkConvertedFile(r *run) {
	for _, pins := range r.pinsByFile(r.isStoredConverted) {
		name := pins[0].path
		cause := r.snapshot.Rewrite(name)
		f := Finding{
			Location: wholeFile(name), Related: pinnedHere(pins),
			Message: "the bytes in git do not match the pin, and git converts the file's " + cause.Text,
			Help:    "to commit the file as it is on disk: " + r.snapshot.KeepWorking(cause, name),
		}
		if cause.Filter != "" {
			f.Help = "if the filter hides a secret, add an exception for " + r.rule.ID + ". Otherwise, " + f.Help
		}
		r.report(f)
	}
}

// isStoredConverted leaves a pin to drift where the configuration has a level or an exception for that rule,
// so that those apply to every mismatch.
func (r *run) isStoredConverted(p *pin) bool {
	if p.verdict != drifted || p.path == "" || !r.snapshot.HasContentIDs() || r.snapshot.Rewrite(p.path) == (repo.Cause{}) {
		return false
	}
	id := drift().ID
	isConfigured := r.config.Rules[id] != "" && r.config.Rules[id] != string(Error)
	return !isConfigured && !r.config.Excepts(id, p.path, r.options.Now)
}
