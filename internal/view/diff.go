package view

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/collect"
	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/review"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// DiffOptions say what a change is compared with, and how much of it to show.
type DiffOptions struct {
	// Base is the id of a commit.
	Base string
	// Next writes the commands that the output names.
	Next review.Commands
	// Gate is the user's, if any.
	Gate review.Gate
	// Ahead are the acceptances that the change writes for a later one.
	Ahead []config.Acceptance
	// Code is that of the updates to show.
	Code []review.Code
	// All leaves nothing out. Otherwise the text is cut to about a screen.
	All bool
}

// A diff is the output of the command of that name.
type diff struct {
	Version     int              `json:"version"`
	Base        string           `json:"base"`
	Risk        string           `json:"risk"`
	Widenings   []review.Line    `json:"widenings"`
	NewPackages []string         `json:"newPackages"`
	Packages    []change.Package `json:"packages"`
	NotCompared []string         `json:"notCompared"`
	// AcceptedNotCompared is the part of NotCompared that is accepted as that.
	AcceptedNotCompared []string `json:"acceptedNotCompared,omitempty"`
	// Causes say why each of NotCompared is there.
	Causes        []cause             `json:"causes,omitempty"`
	AcceptedAhead []config.Acceptance `json:"acceptedAhead,omitempty"`
	Summary       change.Tally        `json:"summary"`

	options DiffOptions
	// doubts are those that are not accepted.
	doubts []review.Doubt
}

// A cause is a doubt as JSON has it.
type cause struct {
	Name string `json:"name"`
	Path string `json:"path"`
	Line int    `json:"line,omitempty"`
	Why  string `json:"why"`
	Help string `json:"help"`
}

func newDiff(r *review.Review, o DiffOptions) diff {
	d := diff{
		Version: 1, Base: o.Base, Risk: r.Risk(), AcceptedAhead: o.Ahead, NewPackages: append([]string{}, r.NewPackages...),
		Packages: append([]change.Package{}, r.Packages...), NotCompared: namesOf(r.Doubts),
		Summary: r.Tally, options: o,
	}
	d.doubts = slices.DeleteFunc(slices.Clone(r.Doubts), func(u review.Doubt) bool { return u.Standing.IsAccepted })
	d.AcceptedNotCompared = namesOf(slices.DeleteFunc(slices.Clone(r.Doubts), func(u review.Doubt) bool { return !u.Standing.IsAccepted }))
	for _, u := range r.Doubts {
		d.Causes = append(d.Causes, cause{Name: cmp.Or(u.Name, u.Path), Path: u.Path, Line: u.At.Line, Why: u.Why, Help: o.Next.HelpFor(u)})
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
	type likeness struct {
		path, message string
		line          int
		standing      change.Standing
	}
	key := func(l review.Line) likeness {
		if l.Kind == kind.Source && l.Package != "" {
			return likeness{l.Path, strings.TrimPrefix(l.Predicate, "now "), 0, l.Standing()}
		}
		return likeness{l.Path, l.Message, l.Line, l.Standing()}
	}
	for _, same := range collect.GroupBy(lines, key) {
		if len(same) > 3 {
			same[0].Message += " (also " + text.Count(len(same)-1, "other package") + ")"
			same[0].Subject = review.Subject{File: same[0].Path}
			same = same[:1]
		}
		merged = append(merged, same...)
	}
	return merged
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

// verdict returns the first line. escape and code prepare names and a command for the output.
func (d diff) verdict(escape, code func(string) string) string {
	switch {
	case len(d.doubts) > 0:
	case len(d.Widenings) == 0 && len(d.NotCompared) == 0:
		return fmt.Sprintf("Nothing is allowed that was not at %.12s.", d.Base)
	case d.Risk == review.NoRisk:
		return fmt.Sprintf("All that is new since %.12s is accepted:", d.Base)
	default:
		return fmt.Sprintf("Allowed now, and not at %.12s:", d.Base)
	}
	names := namesOf(d.doubts)
	noun := "package"
	if !slices.ContainsFunc(d.doubts, func(u review.Doubt) bool { return u.Subject().Package != "" }) {
		noun = "file"
	}
	line := fmt.Sprintf("%s could not be compared with %.12s: %s.", text.Count(len(names), noun), d.Base, escape(text.List(names, 3)))
	if slices.ContainsFunc(d.doubts, func(u review.Doubt) bool { return u.Help == "" }) {
		line += " To get the tarballs: " + code(d.options.Next.Fetch())
	}
	return line
}

// causes says why things were not compared, where that is more than a missing tarball.
func (d diff) causes() (causes []string) {
	for _, same := range collect.GroupBy(d.doubts, func(u review.Doubt) string { return u.Why }) {
		if help := same[0].Help; help != "" {
			subject := text.List(namesOf(same), 3)
			if only := same[0]; len(same) == 1 && only.Name == only.Path && only.At.Line > 0 {
				subject = fmt.Sprint(subject, ":", only.At.Line)
			}
			causes = append(causes, subject+": "+same[0].Why+". "+strings.ToUpper(help[:1])+help[1:])
		}
	}
	return causes
}

// notes tell of the acceptances that no line shows.
func (d diff) notes() (notes []string) {
	if len(d.AcceptedNotCompared) > 0 {
		notes = append(notes, "Accepted as not compared: "+text.List(d.AcceptedNotCompared, 6))
	}
	if ahead := acceptedNames(d.AcceptedAhead); len(ahead) > 0 {
		notes = append(notes, "Accepted for a change that is not in this one: "+text.List(ahead, 6))
	}
	return notes
}

// toAccept returns the names that an acceptance of all that is open would take. Under a gate, that is what the gate
// stops. It leaves out what only lacks a tarball, as fetch is the step for that.
func (d diff) toAccept() (names []string) {
	gate := cmp.Or(d.options.Gate, review.Gate(kind.Medium))
	for _, l := range d.Widenings {
		if gate.Stops(l.Risk, l.Standing()) && l.Reason == "" {
			names = append(names, l.Subject.Name())
		}
	}
	for _, u := range d.doubts {
		if gate.StopsDoubt(u) && u.Help != "" && u.Standing.Reason == "" {
			names = append(names, u.Subject().Name())
		}
	}
	var distinct []string
	for _, same := range collect.GroupBy(names, strings.Clone) {
		distinct = append(distinct, same[0])
	}
	return distinct
}

// acceptCommand fills in the names while they are few. With more, it is for the reader to choose.
func (d diff) acceptCommand() string {
	switch names := d.toAccept(); {
	case len(names) == 0:
		return ""
	case len(names) > 4:
		return d.options.Next.Accept("NAME")
	default:
		return d.options.Next.Accept(names...)
	}
}

// placeOf says where a line is written.
func placeOf(l review.Line) string {
	place := fmt.Sprint(l.Path, ":", l.Line)
	if len(l.AlsoIn) > 0 {
		place += " and " + text.Count(len(l.AlsoIn), "other file")
	}
	return place
}

// remarkOn says who has answered for a line, or is empty.
func remarkOn(l review.Line) string {
	switch {
	case l.Accepted:
		return "accepted: " + text.Quote(l.Reason)
	case l.Reason != "":
		return "accepted in this change, which counts with an --actor who may: " + text.Quote(l.Reason)
	case l.Approved:
		return "permitted by a role"
	}
	return ""
}

// brief cuts the middle out of a long hook, whose end may be all that changed.
func (d diff) brief(l review.Line) string {
	const head, tail = 140, 80
	runes := []rune(l.Message)
	if d.options.All || l.Kind != kind.InstallScript || len(runes) <= head+tail+1 {
		return l.Message
	}
	return string(runes[:head]) + "…" + string(runes[len(runes)-tail:])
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
