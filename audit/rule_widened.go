package audit

import (
	"github.com/lockguard-dev/lockguard/internal/review"
	"github.com/lockguard-dev/lockguard/internal/text"
)

func widened() Rule {
	return Rule{
		ID: "widened", Level: Warning,
		Summary: "A change allows more than its base did",
		Description: "This runs only with `--base`. It reports what a lockfile's new versions can do that the old could not, " +
			"each new builtin or package that a manifest lets code load, each escape hatch, redirect and lifted `null`, each pin that was removed while its file stays, and each " +
			"weaker setting. A new hash alone is no widening. Its level and its exceptions are read from the base. " +
			"It is an error where a change leaves nothing to audit, unless the base has `access` to judge that.",
		Help:        "Review it, and undo it if it is not needed. `lockguard diff BASE` sums up the whole change.",
		checkChange: func(e changeEvidence) ([]Finding, error) { return checkWidened(e.change, e.base), nil },
	}
}

func checkWidened(change *review.Review, base string) (found []Finding) {
	help := "undo it if it is not needed. For a summary: lockguard diff " + text.ShellWord(base)
	for _, w := range change.PerFinding() {
		found = append(found, Finding{Location: locatedOrWhole(w.Path, w.At), Message: w.Message(), Help: help, subject: w.File})
	}
	return found
}
