package lock

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/collect"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// conversions collects the pinned files that a checkout and a commit hold in different forms.
type conversions struct {
	lineEndings, rewritten, stale []string
}

func (c *conversions) add(s *repo.Snapshot, name string, f *facts.Facts) {
	switch {
	case s.Rewrite(name) != repo.Cause{}:
		c.rewritten = append(c.rewritten, name)
	case f.IsCommittedWithLF(s, name), f.IsCheckedOutWithCRLF(s, name):
		c.lineEndings = append(c.lineEndings, name)
	case f.LFHashes != nil && !s.HasContentIDs() && isStagedWithLF(s, name):
		c.stale = append(c.stale, name)
	}
}

func isStagedWithLF(s *repo.Snapshot, name string) bool {
	staged := s.Staged(name)
	return staged != nil && bytes.Equal(staged, facts.ToLF(s.Head(name, repo.MaxSize)))
}

func (c *conversions) notes(s *repo.Snapshot) (notes []string) {
	if names := sortedSet(c.lineEndings); len(names) > 0 {
		notes = append(notes, fmt.Sprintf("git converts the line endings of %s, so the committed form was pinned. To stop that: %s",
			text.List(names, 3), s.KeepCommitted(repo.LineEndings(), names...)))
	}
	for _, names := range collect.GroupBy(sortedSet(c.rewritten), s.Rewrite) {
		cause := s.Rewrite(names[0])
		step := "To stop that for " + names[0] + ": " + s.KeepWorking(cause, names[0])
		if s.HasContentIDs() {
			step = "To stop that for " + names[0] + ": " + s.KeepCommitted(cause, names[0])
		}
		if cause.Filter != "" {
			step = "lockguard check --staged says what to do"
		}
		notes = append(notes, fmt.Sprintf("a pin of %s cannot match both a checkout and a commit, as git converts the %s. %s",
			text.List(names, 3), cause.Text, step))
	}
	if names := sortedSet(c.stale); len(names) > 0 {
		notes = append(notes, fmt.Sprintf("pinned %s with CRLF, but git holds LF, and may not stage the difference. "+
			"To undo that for %s: %s && lockguard lock",
			text.List(names, 3), names[0], repo.CheckOutAgain(names[0])))
	}
	return notes
}

func sortedSet(names []string) []string { return slices.Compact(slices.Sorted(slices.Values(names))) }
