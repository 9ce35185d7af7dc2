// Package reporters renders an [audit.Report]. A reporter decides nothing, and keeps text from the
// repository from being taken for anything but text.
//
// Begin with [Text] for people, or [JSON] for programs. [SARIF], [GitHub] and [Markdown] are for code
// review.
package reporters

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/lockguard-dev/lockguard/audit"
	"github.com/lockguard-dev/lockguard/internal/text"
)

func mostSevereFirst(findings []audit.Finding) []audit.Finding {
	rank := map[audit.Level]int{audit.Error: 0, audit.Warning: 1, audit.Note: 2}
	return slices.SortedStableFunc(slices.Values(findings), func(a, b audit.Finding) int { return rank[a.Level] - rank[b.Level] })
}

// place gives a location's line, unless it is a whole file.
func place(l audit.Location) string {
	if l.Line == 1 && l.Excerpt == (audit.Excerpt{}) {
		return l.Path
	}
	return l.Path + ":" + strconv.Itoa(l.Line)
}

// remarks returns the risk and the related places, and counts the places past the first few.
func remarks(f audit.Finding) (lines []string) {
	const limit = 10
	if f.Risk != "" {
		lines = append(lines, "risk: "+f.Risk)
	}
	for i, r := range f.Related {
		if i == limit {
			return append(lines, "and "+text.Count(len(f.Related)-limit, "more place"))
		}
		lines = append(lines, place(r.Location)+" "+r.Message)
	}
	return lines
}

func summaryLine(s audit.Summary) string {
	var counts []string
	add := func(n int, phrase string) {
		if n > 0 {
			counts = append(counts, phrase)
		}
	}
	add(s.Errors, text.Count(s.Errors, "error"))
	add(s.Warnings, text.Count(s.Warnings, "warning"))
	add(s.Notes, text.Count(s.Notes, "note"))
	line := cmp.Or(strings.Join(counts, ", "), "no findings") + " in " + text.Count(s.Checked, "pin") + " checked"
	counts = nil
	add(s.Unchecked, text.Number(s.Unchecked)+" unchecked")
	add(s.Excepted, text.Number(s.Excepted)+" excepted")
	if counts != nil {
		line += " (" + strings.Join(counts, ", ") + ")"
	}
	if s.Next != "" {
		line += ". No pin could be compared; " + text.Escape(s.Next)
	}
	return line
}
