package audit

import (
	"strings"

	"github.com/lockguard-dev/lockguard/internal/review"
)

func widened() Rule {
	return Rule{
		ID: "widened", Level: Warning,
		Summary: "A change allows more than its base did",
		Description: "This runs only with `--base`, and reports the lines of `lockguard diff`. A new hash alone is no widening. " +
			"The rule's level and exceptions are read from the base. With `--fail-on-risk`, a widening of that risk or above is an error " +
			"until it is accepted or approved. A change that leaves nothing to audit is an error, unless the base has `access` to judge it.",
		Help: "`lockguard diff BASE` sums up the change, and with `--package NAME` shows the code of an update. " +
			"To let it stand: `lockguard accept NAME --base BASE --reason TEXT`.",
		checkChange: func(e changeEvidence) []Finding {
			return checkWidened(e.change, e.gate, e.next, e.book.exceptionsTo("widened"))
		},
	}
}

func checkWidened(change *review.Review, gate review.Gate, next review.Commands, isExcepted func(path string) bool) (found []Finding) {
	for _, w := range change.PerFinding(gate, isExcepted) {
		f := Finding{
			Location: locatedOrWhole(w.Path, w.At), Message: w.Message(), Risk: string(w.Risk), Help: helpForWidening(w, next),
			subject: w.File, isGated: gate.Stops(w.Risk, w.Standing),
		}
		for _, other := range w.Also {
			f.Related = append(f.Related, Related{locatedOrWhole(other.Path, other.At), "has the same update"})
		}
		found = append(found, f)
	}
	return found
}

func helpForWidening(w review.Joined, next review.Commands) string {
	look := "for a summary: " + next.Diff()
	if w.HasCode {
		look = "to see the code: " + next.Show(w.Package)
	}
	if w.Standing.Reason != "" {
		return "the change accepts this itself, which counts once someone who may has approved it. " + strings.ToUpper(look[:1]) + look[1:]
	}
	return look + ". To let it stand: " + next.Accept(review.SubjectOf(w.Widening).Name())
}
