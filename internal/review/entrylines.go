package review

import (
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// entryLines finds the lines of a lockfile's entries.
type entryLines struct {
	lines []line
	// starts holds the number of each entry's first line, sorted.
	starts []int
}

func readEntryLines(s *Side, l *lockfile.Lockfile) (entryLines, error) {
	if len(l.Packages) == 0 {
		return entryLines{}, nil
	}
	v, err := readVersion(s, l.Path)
	e := entryLines{lines: v.lines()}
	for _, p := range l.Packages {
		e.starts = append(e.starts, p.At.Line)
	}
	slices.Sort(e.starts)
	return e, err
}

// of returns the first lines of an entry, which may be nil. Its version, URL and hash are among them.
func (e entryLines) of(p *lockfile.Package) []line {
	if p == nil {
		return nil
	}
	find := func(number int) int {
		i, _ := slices.BinarySearchFunc(e.lines, number, func(l line, number int) int { return l.at.Line - number })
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
func changedLine(before, now []line, key text.Place) text.Place {
	for _, l := range now {
		isSame := func(old line) bool { return strings.TrimSpace(old.text) == strings.TrimSpace(l.text) }
		if slices.ContainsFunc(before, isSame) {
			continue
		}
		if l.at.Line == key.Line {
			break
		}
		return l.at
	}
	return key
}
