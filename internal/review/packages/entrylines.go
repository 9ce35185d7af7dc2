package packages

import (
	"bytes"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// entryLines finds the lines of a lockfile's entries.
type entryLines struct {
	file change.Version
	// offsets holds where each line starts, and then the end of the file.
	offsets []int
	// starts holds the number of each entry's first line, sorted.
	starts []int
}

func readEntryLines(s *change.Side, l *lockfile.Lockfile) (entryLines, error) {
	if len(l.Packages) == 0 {
		return entryLines{}, nil
	}
	v, err := s.Read(l.Path)
	e := entryLines{file: v, offsets: []int{0}}
	for line := range bytes.Lines(v.Src) {
		e.offsets = append(e.offsets, e.offsets[len(e.offsets)-1]+len(line))
	}
	for _, p := range l.Packages {
		e.starts = append(e.starts, p.At.Line)
	}
	slices.Sort(e.starts)
	return e, err
}

// of returns the first lines of an entry, which may be nil. Its version, URL and hash are among them.
func (e entryLines) of(p *lockfile.Package) (lines [][]byte) {
	if p == nil {
		return nil
	}
	const maxLines = 8
	end := min(p.At.Line+maxLines, len(e.offsets))
	if next, _ := slices.BinarySearch(e.starts, p.At.Line+1); next < len(e.starts) {
		end = min(end, e.starts[next])
	}
	for number := max(p.At.Line, 1); number < end; number++ {
		lines = append(lines, bytes.TrimRight(e.file.Src[e.offsets[number-1]:e.offsets[number]], "\r\n"))
	}
	return lines
}

// changedLine returns the first line of an entry that its earlier lines lack, as a review shows only what is
// in its diff. That is the entry's key if there is no other.
func (e entryLines) changedLine(p *lockfile.Package, before [][]byte) text.Place {
	for i, line := range e.of(p) {
		content := bytes.TrimSpace(line)
		isSame := func(old []byte) bool { return bytes.Equal(bytes.TrimSpace(old), content) }
		if len(content) == 0 || content[0] == '#' || slices.ContainsFunc(before, isSame) {
			continue
		}
		if i == 0 {
			break
		}
		start := e.offsets[p.At.Line-1+i]
		return e.file.Locator.Place(start, start+len(line))
	}
	return p.At
}
