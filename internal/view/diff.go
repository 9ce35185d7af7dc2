package view

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/collect"
	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/review"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// DiffOptions say what a change is compared with, and how much of it to show.
type DiffOptions struct {
	// Base is the id of a commit.
	Base string
	// FetchCommand gets the tarballs of both sides.
	FetchCommand string
	// All leaves nothing out. Otherwise the text is cut to about a screen.
	All bool
}

// A diff is the output of the command of that name.
type diff struct {
	Version     int              `json:"version"`
	Base        string           `json:"base"`
	Widenings   []review.Line    `json:"widenings"`
	NewPackages []string         `json:"newPackages"`
	Packages    []change.Package `json:"packages"`
	NotCompared []string         `json:"notCompared"`
	Summary     change.Tally     `json:"summary"`

	options    DiffOptions
	uncompared []doubt.Doubt
}

func newDiff(r *review.Review, o DiffOptions) diff {
	d := diff{
		Version: 1, Base: o.Base, NewPackages: append([]string{}, r.NewPackages...),
		Packages: append([]change.Package{}, r.Packages...), NotCompared: namesOf(r.NotCompared),
		Summary: r.Tally, options: o, uncompared: r.NotCompared,
	}
	if o.All {
		d.Widenings = r.Lines(math.MaxInt)
	} else {
		d.Widenings = mergeSources(r.Lines(4))
	}
	return d
}

// Diff shows a change.
func Diff(r *review.Review, o DiffOptions) View {
	whole := o
	whole.All = true
	return View{newDiff(r, whole), func(s *screen) { s.diff(newDiff(r, o)) }}
}

// mergeSources makes one line of all the packages that a new registry or a lost setting changed alike.
func mergeSources(lines []review.Line) (merged []review.Line) {
	key := func(l review.Line) review.Line {
		if l.Kind == kind.Source && l.Package != "" {
			return review.Line{Path: l.Path, Message: strings.TrimPrefix(l.Predicate, "now ")}
		}
		return l
	}
	for _, same := range collect.GroupBy(lines, key) {
		if len(same) > 3 {
			same[0].Message += " (also " + text.Count(len(same)-1, "other package") + ")"
			same = same[:1]
		}
		merged = append(merged, same...)
	}
	return merged
}

// risk has the style of the level of a finding that matters as much.
func (s *screen) risk(risk kind.Risk) span {
	label := span{fmt.Sprintf("  %-6s  ", risk), &s.Note}
	if risk == kind.High {
		label.style = &s.Error
	}
	if risk == kind.Medium {
		label.style = &s.Warning
	}
	return label
}

// fold keeps about limit lines, by leaving out the last of those of low risk.
func (d diff) fold(limit int) (shown, folded []review.Line) {
	room := limit
	for _, l := range d.Widenings {
		if l.Risk != kind.Low {
			room--
		}
	}
	for _, l := range d.Widenings {
		if l.Risk != kind.Low || room > 0 || len(d.Widenings) == limit+1 { // to fold one line saves none
			shown = append(shown, l)
		} else {
			folded = append(folded, l)
		}
		if l.Risk == kind.Low {
			room--
		}
	}
	return shown, folded
}

// verdict returns the first line, and the causes of what was not compared that it does not give. escape and
// code prepare names and a command for the output.
func (d diff) verdict(escape, code func(string) string) (line string, causes []string) {
	if len(d.uncompared) == 0 && len(d.Widenings) == 0 {
		return fmt.Sprintf("Nothing is allowed that was not at %.12s.", d.Base), nil
	}
	if len(d.uncompared) == 0 {
		return fmt.Sprintf("Allowed now, and not at %.12s:", d.Base), nil
	}
	line = fmt.Sprintf("%s could not be compared with %.12s: %s.", text.Count(len(d.NotCompared), "package"), d.Base, escape(text.List(d.NotCompared, 3)))
	for _, same := range collect.GroupBy(d.uncompared, func(u doubt.Doubt) string { return u.Why }) {
		if same[0].Help == "" {
			line += " To get the tarballs: " + code(d.options.FetchCommand)
		} else {
			causes = append(causes, text.List(namesOf(same), 3)+": "+same[0].Why+". To review that, "+same[0].Help)
		}
	}
	return line, causes
}

// hasCounts leaves them out where only packages changed.
func (d diff) hasCounts() bool { return d.Summary != change.Tally{} || len(d.Packages) == 0 }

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

// unlistedNewPackages returns those that are new to a manifest, and that no lockfile tells of.
func (d diff) unlistedNewPackages() []string {
	isListed := map[string]bool{}
	for _, p := range d.Packages {
		isListed[p.Name] = true
	}
	return slices.DeleteFunc(slices.Clone(d.NewPackages), func(name string) bool { return isListed[name] })
}

func (s *screen) diff(d diff) {
	lines, packages, names := 14, 10, 4
	switch {
	case d.options.All:
		lines, packages, names = math.MaxInt-1, math.MaxInt, math.MaxInt
	case len(d.Packages) > 0:
		lines = 10
	}
	verdict, causes := d.verdict(strings.Clone, strings.Clone)
	s.headingf("%s", verdict)
	for _, cause := range causes {
		s.linef("  %s", cause)
	}
	if len(d.uncompared) > 0 && len(d.Widenings) > 0 {
		s.headingf("Allowed now, and not before:")
	}
	s.widenings(d.fold(lines))
	if len(d.Packages) > 0 {
		s.packages(d.Packages, packages)
	}
	if unlisted := d.unlistedNewPackages(); len(unlisted) > 0 {
		s.linef("%s: %s", text.Count(len(unlisted), "new package"), text.List(unlisted, names))
	}
	if d.hasCounts() {
		s.headingf("%s", d.counts())
	}
}

func (s *screen) widenings(shown, folded []review.Line) {
	for _, l := range shown {
		s.line(s.risk(l.Risk), plain(l.Message+"  "), span{fmt.Sprintf("(%s:%d)", l.Path, l.Line), &s.Margin})
	}
	if len(folded) > 0 {
		var names []string
		for _, l := range folded {
			names = append(names, cmp.Or(l.Package, l.Path))
		}
		s.line(s.risk(kind.Low), plain(text.Number(len(folded))+" more (see --all), in "+text.List(slices.Compact(names), 3)))
	}
	if len(shown) > 0 {
		s.line()
	}
}
