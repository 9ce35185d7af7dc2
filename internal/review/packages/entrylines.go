package packages

import (
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// entryLines finds the lines of a lockfile's entries.
type entryLines struct {
	lines []change.Line
	// starts holds the number of each entry's first line, sorted.
	starts []int
}

func readEntryLines(s *change.Side, l *lockfile.Lockfile) (entryLines, error) {
	if len(l.Packages) == 0 {
		return entryLines{}, nil
	}
	v, err := s.Read(l.Path)
	e := entryLines{lines: v.Lines()}
	for _, p := range l.Packages {
		e.starts = append(e.starts, p.At.Line)
	}
	slices.Sort(e.starts)
	return e, err
}

// of returns the first lines of an entry, which may be nil. Its version, URL and hash are among them.
func (e entryLines) of(p *lockfile.Package) []change.Line {
	if p == nil {
		return nil
	}
	find := func(number int) int {
		i, _ := slices.BinarySearchFunc(e.lines, number, func(l change.Line, number int) int { return l.At.Line - number })
		return i
	}
	const maxLines = 8
	start := find(p.At.Line)
	end := min(start+maxLines, len(e.lines))
	if next, _ := slices.BinarySearch(e.starts, p.At.Line+1); next < len(e.starts) {
		end = min(end, find(e.starts[next]))
	}
	return e.lines[start:end]
}

// changedLine returns the first line of an entry that its earlier form lacks, as a review shows only what is
// in its diff. That is the entry's key if there is no other.
func changedLine(before, now []change.Line, key text.Place) text.Place {
	for _, l := range now {
		isSame := func(old change.Line) bool { return strings.TrimSpace(old.Text) == strings.TrimSpace(l.Text) }
		if slices.ContainsFunc(before, isSame) {
			continue
		}
		if l.At.Line == key.Line {
			break
		}
		return l.At
	}
	return key
}
