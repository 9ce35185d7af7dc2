package view

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/review"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A diff is the output of the command of that name.
type diff struct {
	Version     int           `json:"version"`
	Base        string        `json:"base"`
	Widenings   []review.Line `json:"widenings"`
	NewPackages []string      `json:"newPackages"`
	Summary     review.Tally  `json:"summary"`
}

func newDiff(change *review.Review, base string, all bool) diff {
	names := 4
	if all {
		names = math.MaxInt
	}
	return diff{1, base, change.Lines(names), append([]string{}, change.NewPackages...), change.Tally}
}

// Diff shows a change since the commit base. Unless all is set, the text is cut to about a screen.
func Diff(change *review.Review, base string, all bool) View {
	return View{newDiff(change, base, true), func(s *screen) { s.diff(newDiff(change, base, all), all) }}
}

// DiffMarkdown is [Diff] for a job summary or a comment.
func DiffMarkdown(w io.Writer, change *review.Review, base string, all bool) error {
	_, err := io.WriteString(w, newDiff(change, base, all).markdown(all))
	return err
}

// risk has the style of the level of a finding that matters as much.
func (s *screen) risk(risk review.Risk) span {
	label := span{fmt.Sprintf("  %-6s  ", risk), &s.Note}
	if risk == review.High {
		label.style = &s.Error
	}
	if risk == review.Medium {
		label.style = &s.Warning
	}
	return label
}

// fold keeps about limit lines, by leaving out the last of those of low risk. It names their packages.
func (d diff) fold(limit int) (shown []review.Line, folded []string) {
	room := limit
	for _, l := range d.Widenings {
		if l.Risk != review.Low {
			room--
		}
	}
	for _, l := range d.Widenings {
		if l.Risk != review.Low || room > 0 || len(d.Widenings) == limit+1 { // to fold one line saves none
			shown = append(shown, l)
		} else {
			folded = append(folded, cmp.Or(l.Package, l.Path))
		}
		if l.Risk == review.Low {
			room--
		}
	}
	return shown, folded
}

func (d diff) verdict() string {
	if len(d.Widenings) == 0 {
		return fmt.Sprintf("Nothing is allowed that was not at %.12s.", d.Base)
	}
	return fmt.Sprintf("Allowed now, and not at %.12s:", d.Base)
}

func (d diff) counts() string {
	t := d.Summary
	parts := []string{text.Count(t.Repinned, "plain re-pin")}
	if t.Added > 0 {
		parts = append(parts, text.Count(t.Added, "pin")+" added")
	}
	if t.Removed > 0 {
		parts = append(parts, text.Count(t.Removed, "pin")+" removed")
	}
	if t.Other > 0 {
		parts = append(parts, text.Count(t.Other, "other change")+" that widened nothing")
	}
	return strings.Join(parts, ", ")
}

func (s *screen) diff(d diff, all bool) {
	lines, names := 14, 4
	if all {
		lines = len(d.Widenings)
		names = len(d.NewPackages)
	}
	s.headingf("%s", d.verdict())
	shown, folded := d.fold(lines)
	for _, l := range shown {
		s.line(s.risk(l.Risk), plain(l.Message+"  "), span{fmt.Sprintf("(%s:%d)", l.Path, l.Line), &s.Margin})
	}
	if len(folded) > 0 {
		count := text.Number(len(folded))
		s.line(s.risk(review.Low), plain(count+" more (see --all), in "+text.List(slices.Compact(folded), 3)))
	}
	if len(shown) > 0 {
		s.line()
	}
	if n := len(d.NewPackages); n > 0 {
		s.linef("%s: %s", text.Count(n, "new package"), text.List(d.NewPackages, names))
	}
	s.headingf("%s", d.counts())
}

// markdown stays within the 1 MiB of a GitHub job summary, unless all is set.
func (d diff) markdown(all bool) string {
	const maxSize = 512 << 10
	var b strings.Builder
	fmt.Fprintf(&b, "### lockguard diff\n\n%s\n", d.verdict())
	table := func(lines []review.Line) {
		b.WriteString("\n| risk | change | where |\n|---|---|---|\n")
		for i, l := range lines {
			if b.Len() > maxSize && !all {
				fmt.Fprintf(&b, "| | and %s more: see `lockguard diff --all` | |\n", text.Number(len(lines)-i))
				return
			}
			fmt.Fprintf(&b, "| %s | %s | %s |\n", l.Risk, text.Markdown(l.Message), text.MarkdownCode(fmt.Sprint(l.Path, ":", l.Line)))
		}
	}
	shown, folded := d.fold(20)
	if len(shown) > 0 {
		table(shown)
	}
	if len(folded) > 0 {
		low := slices.DeleteFunc(slices.Clone(d.Widenings), func(l review.Line) bool { return l.Risk != review.Low })
		fmt.Fprintf(&b, "\n<details><summary>%s more of low risk</summary>\n", text.Number(len(folded)))
		table(low[len(low)-len(folded):])
		b.WriteString("\n</details>\n")
	}
	if n := len(d.NewPackages); n > 0 {
		fmt.Fprintf(&b, "\n%s: %s\n", text.Count(n, "new package"), text.Markdown(text.List(d.NewPackages, 200)))
	}
	fmt.Fprintf(&b, "\n%s\n", d.counts())
	return b.String()
}
