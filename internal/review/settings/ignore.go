package settings

import (
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// CompareIgnores compares the files that exempt others from the audit.
func CompareIgnores(base, head *change.Side) (result change.Result, err error) {
	edit, err := compareLines(base, head, project.IgnoreFile, "ignore")
	if edit.needs == nil {
		return result, err
	}
	result.Requirements = edit.needs
	report := func(at text.Place, verb, object string) {
		result.Widen(change.Widening{Kind: kind.Ignore, Subject: project.IgnoreFile, Verb: verb, Object: text.Quote(object), Path: project.IgnoreFile, At: at})
	}
	for _, l := range edit.added {
		if !strings.HasPrefix(l.Text, "!") {
			report(l.At, "now exempts", l.Text)
		}
	}
	isExempted := func(name string) bool { return head.Coverage.IsExempt(name) && !base.Coverage.IsExempt(name) }
	_, remains, err := head.Snapshot.ReadOptional(project.IgnoreFile)
	for _, l := range edit.removed {
		if pattern, negated := strings.CutPrefix(l.Text, "!"); negated && remains {
			report(text.Place{}, "no longer takes back", pattern)
		}
	}
	if len(result.Widenings) > 0 {
		return result, err
	}
	if files := head.Snapshot.Files(); slices.ContainsFunc(files, isExempted) { // the last line to match decides
		report(text.Place{}, "is reordered, and now exempts", files[slices.IndexFunc(files, isExempted)])
	} else {
		result.Tally.Other++
	}
	return result, err
}
