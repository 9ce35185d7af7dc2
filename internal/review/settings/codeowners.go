package settings

import (
	"github.com/lockguard-dev/lockguard/internal/repo/codeowners"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// CompareOwners compares the CODEOWNERS files.
func CompareOwners(base, head *change.Side) (result change.Result, err error) {
	for _, name := range codeowners.Places() {
		edit, err := compareLines(base, head, name, "codeowners")
		if err != nil {
			return result, err
		}
		result.Requirements = append(result.Requirements, edit.needs...)
		if base.Config.Access == nil { // owning a file allows nothing
			continue
		}
		for _, l := range edit.added {
			result.Widen(change.Widening{Kind: kind.Owners, Subject: name, Verb: "now says", Object: text.Quote(l.Text), Path: name, At: l.At})
		}
		if edit.needs != nil && len(edit.added) == 0 { // what a line no longer decides falls to another
			result.Widen(change.Widening{Kind: kind.Owners, Subject: name, Verb: "changed, so files may have other owners", Path: name, IsAboutWholeFile: true})
		}
	}
	return result, nil
}
